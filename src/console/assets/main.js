// Puts the page together, and chooses the view from the address.

import { h, patch } from "./core/dom.js";
import { redeemCode } from "./core/session.js";
import { drawWith, redraw, state, theme } from "./core/state.js";
import { follow, reconnect } from "./core/stream.js";
import { announce } from "./parts/announce.js";
import { dialog, dismiss, isAsking } from "./parts/dialog.js";
import { promptCard, switchOffCard } from "./parts/prompt.js";
import { banners, footer, noticeBox, topBar } from "./parts/shell.js";
import { echoCard } from "./parts/typed.js";
import { callout, icon } from "./parts/widgets.js";
import { campaignView } from "./views/campaign.js";
import { manualView } from "./views/manual.js";
import { morningView } from "./views/morning.js";
import { nowView } from "./views/now.js";
import { queueView } from "./views/queue.js";

/** @type {{path: string, name: string, shape: import("./parts/widgets.js").Icon, show: (status: Status, run?: number) => Content}[]} */
const VIEWS = [
  { path: "now", name: "Now", shape: "pulse", show: nowView },
  { path: "campaign", name: "Campaign", shape: "grid", show: campaignView },
  { path: "morning", name: "Morning", shape: "sunrise", show: morningView },
  { path: "queue", name: "Queue", shape: "list", show: queueView },
  { path: "manual", name: "Manual", shape: "sliders", show: manualView },
];

const root = /** @type {HTMLElement} */ (document.getElementById("console"));
const focusMain = () => document.getElementById("main")?.focus({ preventScroll: true });

/** @param {string} current */
function navigation(current) {
  const blocked = state.status?.blocked.length ?? 0;
  const links = VIEWS.map(({ path, name, shape }) =>
    h(
      "a",
      { href: `#/${path}`, "aria-current": path === current ? "page" : null },
      icon(shape),
      name,
      path === "morning" && blocked > 0 && h("span.count", {}, String(blocked), h("span.unseen", {}, " blocked")),
    ),
  );
  return h("nav", { "aria-label": "Views", inert: isAsking() }, links);
}

/** A view that throws must not freeze the bar and the banners, which say whether the bench is safe. @param {() => Content} show */
function guarded(show) {
  try {
    return show();
  } catch (error) {
    reportError(error);
    return callout("bad", "This view cannot be drawn. Reload the page; the browser's console has the details.");
  }
}

function page() {
  const [, path, run] = location.hash.split("/");
  const view = VIEWS.find((candidate) => candidate.path === path) ?? VIEWS[0];
  const status = state.access === "none" ? null : state.status;
  const typedIn = status && (status.run ?? status.last_run);
  return [
    h("div.top", {}, topBar(navigation(view.path)), banners()),
    h(
      "div.page",
      { inert: isAsking() },
      h(
        "main.stack",
        { id: "main", tabindex: -1, class: state.stale && "stale" },
        status?.live.prompt ? promptCard(status.live.prompt) : status?.live.switch_off_by_hand && switchOffCard(),
        status && typedIn && (status.live.prompt || view.path === "now") && echoCard(typedIn),
        status &&
          h(
            "div.stack",
            { key: view.path },
            guarded(() => view.show(status, /^\d+$/.test(run) ? Number(run) : undefined)),
          ),
        !status && !state.stale && state.access !== "none" && h("p.empty", {}, "Connecting…"),
      ),
      footer(),
    ),
    dialog(),
    noticeBox(),
  ];
}

drawWith(() => {
  const focused = document.activeElement;
  document.documentElement.dataset.theme = theme.get();
  patch(root, page());
  // An element loses the focus when it moves among its siblings, or goes.
  if (focused instanceof HTMLElement && focused !== document.activeElement) {
    if (focused.isConnected) focused.focus({ preventScroll: true });
    else focusMain();
  }
  announce();
});

addEventListener("hashchange", async () => {
  if (location.hash.startsWith("#code=")) {
    await redeemCode();
    state.access = "full";
    reconnect();
  }
  redraw(() => scrollTo(0, 0));
});
// A file that misses its place must not take the page's place.
for (const name of ["dragover", "drop"])
  addEventListener(name, (event) => event.target instanceof HTMLInputElement || event.preventDefault());
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && isAsking()) dismiss();
});

redraw();
await redeemCode();
// A used link says nothing about whether the daemon can be read.
state.access = "full";
void follow();
