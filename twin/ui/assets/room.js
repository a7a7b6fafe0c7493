// The page's side of the control room: turns clicks and keys into commands, sends them one at a
// time, and applies each reply. The run itself, and every decision about it, is on the server.
(() => {
  const byId = (id) => document.getElementById(id);
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const QUIET = ["tab", "look", "select", "dismiss", "save", "report", "search", "page", "cancel-question", "poll"]; // these do not pause
  const FRAMES_A_SECOND = 5;
  const NO_ANSWER_MS = 20000;
  const MOST_POLL_PAUSE_MS = 700;
  const DOUBLE_PRESS_MS = 500;

  const queue = [];
  let limits, room, reply, watchdog, focused, sent, pressed;
  let serial = 0;
  let heardAt = 0; // when the latest reply came
  let beganAt = 0; // when the work in hand began
  let inFlight = false;
  let playing = false;
  let lastTick = 0;
  let pointerDown = false;
  let tabbing = false; // whether the focus was last moved by the keyboard

  // ---- Talking to the server

  function send(action, values = {}, more = {}) {
    if (!QUIET.includes(action)) play(false);
    if (action === "stop") queue.length = 0;
    queue.push({ action, values, ...more });
    pump();
  }

  function nextCommand() {
    const next = queue.findIndex(({ action }) => !(reply?.busy && reply.waiting.includes(action)));
    // Only looking may overtake what waits for the work in hand.
    if (next === 0 || (next > 0 && QUIET.includes(queue[next].action))) return queue.splice(next, 1)[0];
    // A redraw between press and release would swallow a click, or break off a drag.
    if (pointerDown) return null;
    // Each reply costs the browser a redraw, and that takes a core from long work.
    if (reply?.busy) return performance.now() - heardAt < Math.min(MOST_POLL_PAUSE_MS, (heardAt - beganAt) / 10) ? null : { action: "poll" };
    if (!playing) return null;
    const speed = Number(byId("speed").value);
    const steps = Math.ceil(speed / FRAMES_A_SECOND);
    if (lastTick && performance.now() - lastTick < (1000 * steps) / speed) return null;
    lastTick = performance.now();
    const pause = byId("pause-at-plans").querySelector("input").checked ? "yes" : "";
    return { action: "play", values: { steps: String(steps), pause } };
  }

  function pump() {
    const command = room && !inFlight && nextCommand();
    if (command) {
      inFlight = true;
      sent = command;
      watchdog = setTimeout(trouble, NO_ANSWER_MS, "The control room does not answer. If twin ui is still running, reload this page.");
      dash_clientside.set_props("command", { data: { ...command, room, serial: ++serial, seen: reply?.name } });
    }
    document.body.setAttribute("aria-busy", inFlight || queue.length > 0 || Boolean(reply?.busy));
  }

  function connect(given) {
    limits = given;
    // A duplicated tab inherits the storage of one that is still open, and gets a copy of its run.
    const former = sessionStorage.getItem("room");
    const random = () => [...crypto.getRandomValues(new Uint8Array(16))].map((n) => n.toString(16).padStart(2, "0")).join("");
    room = former && !sessionStorage.getItem("open") ? former : random();
    sessionStorage.setItem("room", room);
    sessionStorage.setItem("open", "yes");
    send("hello", {}, { former });
    setInterval(pump, 25);
  }
  addEventListener("pagehide", () => sessionStorage.removeItem("open"));
  // A page that comes back from the browser's history may be behind its run.
  addEventListener("pageshow", () => room && (sessionStorage.setItem("open", "yes"), send("poll")));
  addEventListener("beforeunload", (event) => reply?.unsaved && event.preventDefault());

  function receive(given) {
    if (given?.serial !== serial) return;
    heardAt = performance.now();
    if (!reply?.busy) beganAt = heardAt;
    reply = given;
    clearTimeout(watchdog);
    byId("trouble").hidden = true;
    if (reply.halt && lastTick) play(false); // or else it is about work from before Play was pressed
    const each = (states, apply) => Object.entries(states).forEach(([id, state]) => apply(byId(id), state));
    each(reply.text, (element, text) => element.textContent !== text && (element.textContent = text));
    each(reply.shown, (element, shown) => (element.hidden = !shown));
    each(reply.pressed, (element, pressed) => element.setAttribute("aria-pressed", pressed));
    byId("progress").hidden = !reply.busy;
    if (reply.share === null) byId("share").removeAttribute("value");
    else byId("share").value = reply.share;
    document.body.dataset.line = reply.line;
    // Dash puts the redrawn parts on the page after this returns.
    setTimeout(() => {
      enable();
      tell(reply.form);
      if (sent.form) byId(sent.form)?.querySelector("[aria-invalid=true]")?.focus();
      const answer = byId("no");
      if (answer && !answer.dataset.seen) answer.focus(), (answer.dataset.seen = "yes");
      if (sent.action === "select" && sent.values.value && !byId("panel-orders").hidden) revealOrder(sent.values);
      if (reply.reveal) byId(reply.reveal).scrollIntoView({ block: byId(reply.reveal).closest("aside") ? "nearest" : "start" });
      if (focused && document.activeElement === document.body) byId(focused)?.focus({ preventScroll: true });
      inFlight = false;
      pump();
    });
  }

  // ---- Showing states. `disabled` would throw the keyboard's focus off a button.

  function enable() {
    for (const button of all("[data-do]")) {
      const waits = reply.busy && !playing && reply.waiting.includes(button.dataset.do);
      button.setAttribute("aria-disabled", waits || reply.enabled[button.id] === false || "off" in button.dataset);
    }
  }

  function play(wanted) {
    playing = wanted;
    lastTick = 0;
    byId("play").textContent = playing ? "Pause" : "Play";
  }

  function trouble(text) {
    play(false);
    Object.assign(byId("trouble"), { textContent: text, hidden: false });
  }

  // Every form shows what the server says of it, which for all but one is nothing.
  function tell(told) {
    const sentence = (text) => text && text[0].toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");
    const write = (element, text) => element.textContent !== text && (element.textContent = text);
    for (const form of all("form")) {
      const own = told?.id === form.id ? told : { problems: {}, success: "" };
      const left = new Map(Object.entries(own.problems));
      for (const field of all("input, select", form)) {
        const note = byId(`${field.id}-problem`);
        write(note, sentence(left.get(field.name) ?? ""));
        field.setAttribute("aria-invalid", left.delete(field.name));
        field.setAttribute("aria-describedby", note.id);
      }
      const outcome = byId(`${form.id}-outcome`);
      write(outcome, [...left.values()].map(sentence).join(" ") || own.success);
      outcome.classList.toggle("problem", left.size > 0);
    }
  }

  addEventListener("beforeprint", () => {
    const box = byId("gantt-box");
    box.parentElement.style.cssText = `--drawn-width: ${box.offsetWidth}; --drawn-height: ${box.offsetHeight}`;
  });

  // ---- Files

  async function upload(files, action = "upload", form = null) {
    pressed = null;
    if (!files.length) return;
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (files.length > limits.files || size > limits.bytes) return trouble(limits.message);
    const read = (file) =>
      new Promise((resolve, reject) => {
        const reader = new FileReader();
        reader.onload = () => resolve([file.name, file.size ? reader.result.split(",").pop() : ""]);
        reader.onerror = () => reject(file.name);
        reader.readAsDataURL(file);
      });
    try {
      // A form's fields go with the files, under names that no file can have.
      const fields = form ? [...new FormData(form)].map(([name, value]) => [`/${name}`, value]) : [];
      send(action, Object.fromEntries([...(await Promise.all(files.map(read))), ...fields]), { form: form?.id });
    } catch (name) {
      trouble(`${name} cannot be read. If it is a folder, choose the files in it.`);
    }
  }

  function chooseFiles(action, form) {
    const input = Object.assign(document.createElement("input"), { type: "file", multiple: !form });
    input.onchange = () => upload([...input.files], action, form);
    input.click();
  }

  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  const invite = (wanted) => room && (byId("drop-here").hidden = !wanted);
  addEventListener("dragover", (event) => hasFiles(event) && (event.preventDefault(), invite(true)));
  addEventListener("dragleave", (event) => event.target.id === "drop-here" && invite(false));
  addEventListener("pointermove", () => room && !byId("drop-here").hidden && invite(false));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    invite(false);
    upload([...event.dataTransfer.files]);
  });

  // ---- Mouse and keyboard

  // The second half of a double click, or a press that is still being dealt with. The page may have
  // moved another button under the pointer by then.
  function isSlip(event, { do: action, value }) {
    const last = pressed;
    pressed = { action, value, at: event.timeStamp };
    if (last?.action === action && reply?.repeatable.includes(action)) return false;
    if (event.detail > 1) return true;
    if (last?.action !== action || last.value !== value || action === "toggle-play") return false;
    return pressed.at - last.at < DOUBLE_PRESS_MS || [inFlight && sent, ...queue].some((each) => each.action === action);
  }
  addEventListener("input", () => (pressed = null), true);

  addEventListener("click", (event) => {
    const button = event.target.closest("[data-do]");
    if (!button) return;
    event.preventDefault();
    if (button.getAttribute("aria-disabled") === "true" || isSlip(event, button.dataset)) return;
    const { do: action, value } = button.dataset;
    if (action === "toggle-play") play(!playing);
    else if (action === "choose-files") chooseFiles(value, button.form);
    else if (button.id === "show-route") showRoute(button.dataset);
    else if (button.type === "submit") send(action, Object.fromEntries(new FormData(button.form)), { form: button.form.id });
    else send(action, value === undefined ? {} : { value });
  });

  // Space plays, unless the user has tabbed to something that it presses. A click leaves the focus
  // on a button too, but then Space would do that button's action again.
  function shortcut({ key, target, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey || !key) return null;
    if (key === "Escape") return byId("no");
    if (target.matches("input:not([type=checkbox]), select:not(#speed)")) return null;
    if (target.id === "speed" && key.startsWith("Arrow")) return null;
    if (key === " ") return tabbing && target.matches("button, input, select") ? null : byId("play");
    return all("[aria-keyshortcuts]").find((each) => each.getAttribute("aria-keyshortcuts").toLowerCase() === key.toLowerCase());
  }

  addEventListener(
    "keydown",
    (event) => {
      tabbing ||= event.key === "Tab";
      if (event.key === "Enter" && event.repeat) return event.preventDefault();
      const button = shortcut(event);
      if (!button) return void (event.key === "Escape" && event.target.blur());
      event.preventDefault();
      event.stopPropagation();
      // A held key goes as fast as the run does, and no further once it is let go.
      if (!(event.repeat && (inFlight || button.id === "play"))) button.click();
    },
    true,
  );
  addEventListener("keyup", (event) => event.key === " " && shortcut(event) && event.preventDefault(), true);

  addEventListener("focusin", (event) => (focused = event.target.id));
  addEventListener("pointerdown", (event) => ((pointerDown = event.button === 0 && !event.target.closest("select")), (focused = null), (tabbing = false)), true);
  for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, (event) => (name !== "blur" || event.target === window) && (pointerDown = false), true);

  const clicked = (act) => (click) => {
    const point = click?.points.find((each) => each.customdata !== undefined);
    if (point) act(point.customdata, point);
  };

  function showRoute({ left, right, depth }) {
    send("look", { left, right });
    const chart = byId("gantt-box").getBoundingClientRect();
    const row = chart.top + depth * chart.height;
    if (row < 100 || row > innerHeight - 60) scrollBy(0, row - innerHeight / 2);
  }

  // A bar that was clicked is in view already.
  function revealOrder({ start }) {
    document.querySelector("aside").scrollTop = 0;
    if (start === undefined && byId("show-route")) showRoute(byId("show-route").dataset);
  }

  function ganttMoved(change) {
    if (!change) return;
    // Dash tells of a change only if it differs from the one before.
    dash_clientside.set_props("gantt", { relayoutData: null });
    if (change["xaxis.autorange"]) return send("look", { value: "whole" });
    if (!Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
    const shown = change["xaxis.range"] ?? byId("gantt").querySelector(".js-plotly-plot").layout.xaxis.range;
    const [left, right] = [0, 1].map((end) => String(change[`xaxis.range[${end}]`] ?? shown[end]));
    send("look", { left, right });
  }

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    room: {
      connect,
      receive,
      ganttMoved,
      ganttClicked: clicked((job, bar) => send("select", { value: job, start: String(bar.base ?? bar.x) })),
      frontClicked: clicked((plan) => send("preview", { value: String(plan.at(-1)) })),
    },
  });
})();
