// The course's additions to JupyterLite's page.
import "./notice.js";
import { decodeUploads } from "./uploads.js";

// JupyterLite forgets its open files, so after a reload the work would seem lost. The address can remember one.
function keepPathInAddress(app) {
  const update = () => {
    const path = app.shell.currentWidget?.context?.path;
    const query = path ? `?path=${encodeURIComponent(path)}` : "";
    if (location.search !== query) history.replaceState(history.state, "", location.pathname + query);
  };
  // It is checked again and again, as JupyterLite also rewrites the address, at times of its own.
  app.shell.currentChanged.connect(function start() {
    if (!app.shell.currentWidget?.context) return;
    app.shell.currentChanged.disconnect(start);
    setInterval(update, 500);
  });
}

let app;
Object.defineProperty(window, "jupyterapp", {
  get: () => app,
  set: (value) => {
    app = value;
    decodeUploads(app.serviceManager.contents);
    keepPathInAddress(app);
  },
});

// In this JupyterLab the notebook takes the arrow keys for itself, unless an element asks to keep them.
document.addEventListener("focusin", ({ target }) => {
  if (target.matches?.(".noUi-handle")) target.setAttribute("data-lm-suppress-shortcuts", "true");
});
