// Shows what the loader says. JupyterLite itself gives no sign while Python starts, and little if it cannot.
const notice = document.createElement("div");
notice.id = "course-notice";
notice.setAttribute("role", "status");
notice.style.cssText =
  "position: fixed; right: 3em; bottom: 3em; z-index: 10000; max-width: 28em; padding: 0.8em 1em; cursor: pointer;" +
  "background: #fff8dc; color: #222; border: 1px solid #999; border-radius: 0.4em; font: 14px/1.4 sans-serif";
notice.title = "Click to close";
notice.onclick = () => notice.remove();

// Each page has a channel of its own, whose name its workers are given, so that other tabs do not hear it.
const channel = `course-${Math.random()}`;
window.Worker = class extends Worker {
  constructor(url, options) {
    super(url, { ...options, name: channel });
  }
};
new BroadcastChannel(channel).onmessage = ({ data }) => {
  notice.textContent = data;
  if (data) document.body.append(notice);
  else notice.remove();
};
