"""One small sample of each text format."""

TABLE = "id,x,y\nZürich,0.5,1\nBern,2.25,1\nGenève,2.25,-3\nChur,10,4\n"
POINTS = [[0.5, 1], [2.25, 1], [2.25, -3], [10, 4]]
LABELS = ("Zürich", "Bern", "Genève", "Chur")

SAMPLES = {
    "nodes.csv": TABLE,
    "bare.txt": "1 0.5 1\n2 2.25 1\n3 2.25 -3\n4 10 4\n",
    "places.csv": "name,lat,lon,max power,source\n"
    "a,47.37,8.54,,\nb,46.95,7.45,,yes\nc,46.2,6.14,1e11,\n",
    "links.csv": "from,to,power\na,b,1.5\nb,c,2\na,c,5\n",
    "matrix.csv": "0,1.5,,4\n1.5,0,2,inf\n,2,0,1\n4,inf,1,0\n",
    "points.geojson": """{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "a"},
 "geometry": {"type": "Point", "coordinates": [8.54, 47.37]}},
{"type": "Feature", "properties": {"name": "b"},
 "geometry": {"type": "Point", "coordinates": [7.45, 46.95, 540]}}
]}
""",
    "points.tsp": "NAME: p\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 1.5 0\n3 1.5 2\nEOF\n",
    "edges.stp": "33D32945 STP File\nSECTION Graph\nNodes 4\nEdges 3\nE 1 2 3\nE 2 3 5\nE 2 4 20\n"
    "END\nSECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\nEOF\n",
    "aligned.txt": "Node ID    X    Y   Ready Time\n      1    0    0            9\n"
    "      2  1.5    0           17\n      3  1.5    2            4\n",
    "weights.tsp": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 2\n3\nEOF\n",
    "meb.dzn": "% a comment\nnumberNodes = 3;\n"
    "initialNode = 2;\nlinkCosts = [|0,4,0|4,0,7|0,7,0|];\n",
    "meb.param": "$ a comment\nletting numberNodes be 2\nletting initialNode be 2\n"
    "letting linkCosts be function ((1,1) --> 0,\n(1,2) --> 3,\n(2,1) --> 5,\n(2,2) --> 0)\n",
    "old.csc": """<simconf><simulation>
<mote><interface_config>se.sics.Position<x>0</x><y>0</y><z>0</z></interface_config></mote>
<mote><interface_config>se.sics.Position<x>1.5</x><y>0</y><z>0</z></interface_config></mote>
<mote><interface_config>se.sics.Position<x>1.5</x><y>2</y><z>0</z></interface_config></mote>
</simulation><plugin><mote>0</mote></plugin></simconf>
""",
    "new.csc": """<simconf version="2023090101"><simulation><motetype>
<mote><interface_config>org.Position<pos x="0" y="0"/></interface_config></mote>
<mote><interface_config>org.Position<pos x="1.5" y="0"/></interface_config></mote>
<mote><interface_config>org.Position<pos x="1.5" y="2"/></interface_config></mote>
</motetype></simulation></simconf>
""",
    "scenario.tcl": "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(2) set X_ 1.5\n"
    "$node_(2) set Y_ 2\n$node_(1) set X_ 1.5\n$node_(1) set Y_ 0\n"
    '$ns_ at 3.0 "$node_(1) setdest 9 9 1"\n',
    "walk.movements": "0.0 0 0 5.0 9 9\n0.0 1.5 0 5.0 8 8\n0.0 1.5 2\n",
    "pairs.txt": "(0, 0), (1.5, 0)\n(1.5, 2)\n",
    "shapes.csv": "name,WKT\na,POINT (1000 0)\nb,POINT (1001.5 0)\nc,POINT (1001.5 2)\n",
    "drawn.gml": "graph [\nnode [ id 1 graphics [ x 0 y 0 ] ]\n"
    "node [ id 2 graphics [ x 1.5 y 0 ] ]\nnode [ id 3 graphics [ x 1.5 y 2 ] ]\n]\n",
    "drawn.graphml": """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="x"/><key id="b" for="node" attr.name="y"/><graph>
<node id="p"><data key="a">0</data><data key="b">0</data></node>
<node id="q"><data key="a">1.5</data><data key="b">0</data></node>
<node id="r"><data key="a">1.5</data><data key="b">2</data></node>
</graph></graphml>
""",
    "testbed.json": """{"items": [
{"network_address": "m3-1.here", "site": "here", "x": "0", "y": "0", "z": "1"},
{"network_address": "m3-2.here", "site": "here", "x": "1.5", "y": "0", "z": "1"},
{"network_address": "m3-3.here", "site": "here", "x": "1.5", "y": "2", "z": "1"}]}
""",
    "gains.txt": "gain 0 1 -60\ngain 1 0 -62\ngain 1 2 -70\nnoise 0 -105 4\n",
    "trace.k7": '{"location": "here"}\ndatetime,src,dst,channel,mean_rssi,pdr\n'
    "t,0,1,11,-59,1\nt,0,1,12,-61,1\nt,1,0,11,-62,1\nt,1,2,11,-70,0.9\n",
    "map.kml": """<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Placemark><name>a</name><Point><coordinates>8.54,47.37</coordinates></Point></Placemark>
<Placemark><name>b</name><Point><coordinates>7.45,46.95,540</coordinates></Point></Placemark>
</Document></kml>
""",
    "degrees.csv": "name,lat,lon\na,47°22′12″N,8°32′24″E\nb,46°57′N,7°27′E\n",
}
