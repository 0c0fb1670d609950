// A solver for mpb-bench: BIP. Put your own idea into `solve`.
//
//     g++ -O2 -o NAME NAME.cpp && mpb-bench run NAME.toml

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <limits>
#include <sstream>
#include <string>
#include <vector>

const double INF = std::numeric_limits<double>::infinity();

struct Point {
    double x, y, z;
    double most_need;  // A link from here that needs more does not exist.
};

struct Level {
    double reach, cost;
};

struct Network {
    int n = 0;
    int source = 0;
    unsigned seed = 0;
    double time_limit = INF;        // in seconds, from the start of this program
    std::vector<int> destinations;  // empty for a broadcast
    double alpha = 2;
    double fixed_cost = 0;
    std::vector<Level> levels;                // by rising reach and cost
    std::vector<Point> points;                // empty if there are rows
    std::vector<std::vector<double>> rows;    // final costs

    double squared_distance(int i, int j) const {
        double dx = points[i].x - points[j].x;
        double dy = points[i].y - points[j].y;
        double dz = points[i].z - points[j].z;
        return dx * dx + dy * dy + dz * dz;
    }

    // What i pays to reach j, or INF if there is no link.
    double cost(int i, int j) const {
        if (points.empty()) return rows[i][j];
        double need = std::pow(squared_distance(i, j), alpha / 2);
        if (need > points[i].most_need) return INF;
        if (levels.empty()) return need + fixed_cost;
        for (const Level& level : levels)
            if (need <= level.reach) return level.cost + fixed_cost;
        return INF;
    }
};

// Streams cannot read "inf", and std::strtod can.
double next_number(std::istream& words) {
    std::string word;
    words >> word;
    return std::strtod(word.c_str(), nullptr);
}

// Each line starts with a keyword. Those that are not known here are passed over.
Network read_network(std::istream& input) {
    Network net;
    for (std::string line; std::getline(input, line);) {
        std::istringstream words(line);
        std::string keyword;
        words >> keyword;
        if (keyword == "n") words >> net.n;
        if (keyword == "source") words >> net.source;
        if (keyword == "seed") words >> net.seed;
        if (keyword == "time_limit") net.time_limit = next_number(words);
        if (keyword == "alpha") net.alpha = next_number(words);
        if (keyword == "fixed_cost") net.fixed_cost = next_number(words);
        if (keyword == "level") net.levels.push_back({next_number(words), next_number(words)});
        if (keyword == "destinations")
            for (int node; words >> node;) net.destinations.push_back(node);
        if (keyword == "node" || keyword == "row") next_number(words);  // They come in order.
        if (keyword == "node")
            net.points.push_back(
                {next_number(words), next_number(words), next_number(words), next_number(words)});
        if (keyword == "row") {
            net.rows.emplace_back(net.n);
            for (double& cost : net.rows.back()) cost = next_number(words);
        }
    }
    return net;
}

// Attach the outside node that needs the least extra power, again and again.
// Gives each node's parent, with -1 for the source and for nodes out of reach.
std::vector<int> solve(const Network& net) {
    std::vector<int> parent(net.n, -1);
    std::vector<double> power(net.n, 0);
    std::vector<double> offer(net.n, INF);
    std::vector<int> outside;
    for (int node = 0; node < net.n; node++)
        if (node != net.source) outside.push_back(node);

    auto make_offers = [&](int sender) {
        for (int node : outside) {
            double extra = net.cost(sender, node) - power[sender];
            if (extra < offer[node] || (extra == offer[node] && sender < parent[node])) {
                offer[node] = extra;
                parent[node] = sender;
            }
        }
    };
    auto has_less_offer = [&](int one, int other) { return offer[one] < offer[other]; };

    make_offers(net.source);
    while (!outside.empty()) {
        auto best = std::min_element(outside.begin(), outside.end(), has_less_offer);
        int child = *best;
        if (offer[child] == INF) break;
        outside.erase(best);
        int sender = parent[child];
        if (net.cost(sender, child) > power[sender]) {
            power[sender] = net.cost(sender, child);
            make_offers(sender);
        }
        make_offers(child);
    }
    return parent;
}

// Print each better tree as you find it: the last one is the answer, and earlier ones count at a
// timeout. For a multicast, mpb-bench prunes the tree.
void print_tree(const std::vector<int>& parent) {
    for (int sender : parent) std::printf("%d ", sender);
    std::printf("\n");
    std::fflush(stdout);
}

int main() {
    std::ios::sync_with_stdio(false);
    Network net = read_network(std::cin);
    print_tree(solve(net));
}
