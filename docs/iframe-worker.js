// The theme searches in a Worker, which a page that is opened from disk may not start. There, a
// hidden frame runs the same script. The theme looks for this file by its name.
class FrameWorker extends EventTarget {
  constructor(url) {
    super();
    const frame = document.createElement("iframe");
    frame.hidden = true;
    document.documentElement.append(frame);
    this.inside = frame.contentWindow;
    this.inside.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
    const script = frame.contentDocument.createElement("script");
    script.src = url;
    this.loaded = new Promise((resolve) => script.addEventListener("load", resolve));
    frame.contentDocument.head.append(script);
  }

  postMessage(data) {
    this.loaded.then(() => this.inside.dispatchEvent(new MessageEvent("message", { data })));
  }
}

// To the search, a hyphen before a word means "without", and one inside a word splits it.
// It reads the query twice, so the hyphen is escaped twice.
function withPlainHyphens(query) {
  return query.replace(/(^|\s)-+/g, "$1").replaceAll("-", String.raw`\\\-`);
}

window.Worker = class extends (location.protocol === "file:" ? FrameWorker : Worker) {
  postMessage(message) {
    const isQuery = typeof message.data === "string";
    super.postMessage(isQuery ? { ...message, data: withPlainHyphens(message.data) } : message);
  }
};
