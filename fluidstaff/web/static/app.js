// The server words and escapes all that is shown. This sends it what the planner does.

const page = document.body.dataset;
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

// What a tab keeps across a reload. A browser may refuse to store it.
const kept = {
  get(key) {
    try { return JSON.parse(sessionStorage.getItem(key)); } catch { return null; }
  },
  set(key, value) {
    try { sessionStorage.setItem(key, JSON.stringify(value)); } catch { /* It is only lost. */ }
  },
  take(key) {
    const value = this.get(key);
    this.set(key, null);
    return value;
  },
};

// Talking to the server

class Refusal extends Error {
  constructor(message, status = 0, fields = {}) {
    super(message);
    Object.assign(this, { status, fields });
  }
}

async function request(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Refusal("fluidstaff has stopped. Start it again, and open the address that it prints.");
  });
  if (response.ok) return response;
  const isJson = response.headers.get("content-type")?.includes("json");
  const reply = isJson ? await response.json() : { error: await response.text() };
  throw new Refusal(reply.error, response.status, reply.fields);
}

const post = (address, body = {}) => request(address, {
  method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body),
});

async function upload(file) {
  if (file.size > page.maxUpload) {
    throw new Refusal(`${file.name} is larger than ${page.maxUpload / 1e6} MB. Export a shorter time, or split it.`);
  }
  const address = `/upload?name=${encodeURIComponent(file.name)}`;
  return (await (await request(address, { method: "POST", body: file })).json()).file;
}

// Showing things

function notify(message) {
  one("#notice").hidden = !message;
  one("#notice p").textContent = message;
}

// The content policy bans style attributes, which the charts are drawn with.
function applyStyles(within) {
  for (const element of all("[data-style]", within)) {
    element.style.cssText = element.dataset.style;
    element.removeAttribute("data-style");
  }
}

const latest = new Map();

async function fill(selector, address) {
  const turn = Symbol();
  latest.set(selector, turn);
  const markup = await (await request(address)).text();
  if (latest.get(selector) !== turn) return;
  one(selector).innerHTML = markup;
  applyStyles(one(selector));
}

const identity = (control) => control.name || control.ariaLabel || control.textContent.slice(0, 80);

function show(address) {
  if (address && address !== location.pathname) return location.assign(address);
  kept.set("focus", identity(document.activeElement));
  location.reload();
}

// Runs one thing that the planner asked for, and says so if it fails.
async function attempt(control, work) {
  if (control.ariaBusy === "true") return;
  control.ariaBusy = "true";
  document.body.classList.add("busy");
  notify("");
  try {
    await work();
  } catch (error) {
    if (error.status === 409) {
      kept.set("notice", error.message);
      return show();
    }
    notify(error.message);
    showErrors(error.fields ?? {});
  } finally {
    control.ariaBusy = null;
    document.body.classList.remove("busy");
  }
}

function showErrors(byField) {
  let first;
  all("[data-error-for]").forEach((line, index) => {
    const message = byField[line.dataset.errorFor];
    const field = document.getElementsByName(line.dataset.errorFor)[0];
    Object.assign(line, { hidden: !message, textContent: message ?? "", id: `error-${index}` });
    field?.setAttribute("aria-invalid", Boolean(message));
    field?.setAttribute("aria-describedby", line.id);
    if (!message) return;
    line.closest("details")?.setAttribute("open", "");
    first ??= field;
  });
  (first && (one("input", first) ?? first))?.focus();
}

// Calls

function setUpDropping() {
  const input = one("#export");
  const read = (files) => files.length && attempt(input.parentElement, async () => {
    const names = [];
    for (const file of files) names.push(await upload(file));
    await post("/calls/read", { files: names });
    scrollTo(0, 0);
    show();
  });
  input.onchange = () => {
    read([...input.files]);
    input.value = "";
  };
  document.addEventListener("dragover", () => document.body.classList.add("dragging"));
  document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  document.addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    read([...event.dataTransfer.files]);
  });
}

// The centre. Only changed fields are sent, and they are kept in the tab until they are saved.

function valueOf(field) {
  if (field.matches("fieldset")) return all("input:checked", field).map((tick) => tick.value);
  return field.type === "checkbox" ? field.checked : field.value;
}

function setValue(field, value) {
  if (field.matches("fieldset")) for (const tick of all("input", field)) tick.checked = value.includes(tick.value);
  else if (field.type === "checkbox") field.checked = value;
  else field.value = value;
}

function draftOf(form, onChange = () => {}) {
  form.reset();
  const fields = all("[data-field]", form);
  const saved = new Map(fields.map((field) => [field, JSON.stringify(valueOf(field))]));
  const changes = () => Object.fromEntries(
    fields.filter((field) => JSON.stringify(valueOf(field)) !== saved.get(field))
      .map((field) => [field.name, valueOf(field)]),
  );
  const earlier = kept.get(form.id) ?? { values: {} };
  for (const field of fields.filter(({ name }) => name in earlier.values)) {
    setValue(field, earlier.values[field.name]);
    field.closest("details")?.setAttribute("open", "");
  }
  const version = Object.keys(changes()).length ? earlier.version : page.version;
  const keep = () => {
    kept.set(form.id, { values: changes(), version });
    onChange(Object.keys(changes()).length);
  };
  form.addEventListener("input", keep);
  keep();
  return { changes, version, forget: () => kept.set(form.id, null) };
}

function setUpForm(form) {
  const saved = one("#saved").textContent;
  const draft = draftOf(form, (count) => {
    one("#saved").textContent = count ? `${count} unsaved change${count > 1 ? "s" : ""}` : saved;
    one("#saved").classList.toggle("unsaved", count > 0);
    one("#discard").hidden = !count;
  });
  // A save outdates this page's version of the file, so no other may follow until it has reloaded.
  let isSaving = false;
  addEventListener("pageshow", ({ persisted }) => persisted && isSaving && location.reload());
  const save = async (more = {}, then = "") => {
    if (isSaving) {
      kept.set("notice", "What you did while the last change was being saved was left out. Do it again.");
      throw new Refusal("Your last change is still being saved. Try this again when it appears.");
    }
    const nothing = { add: "", name: "", remove: "" };
    isSaving = true;
    one("#saved").textContent = "Saving…";
    try {
      await post("/centre/save", { version: page.version, values: draft.changes(), ...nothing, ...more });
    } catch (error) {
      isSaving = false;
      form.dispatchEvent(new Event("input"));
      throw error;
    }
    draft.forget();
    show(then);
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    const control = event.submitter ?? one("#save");
    attempt(control, () => save({}, control.dataset.then));
  };
  for (const button of all("[data-add]")) {
    const { add, to } = button.dataset;
    const naming = one(`[data-names="${add}"]`);
    button.onclick = () => attempt(button, () => save({ add, name: naming?.value ?? to }));
    naming?.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      button.click();
    });
  }
  for (const button of all("[data-remove]")) {
    button.onclick = () => attempt(button, () => save({ remove: button.dataset.remove }));
  }
  for (const chooser of all("[data-fills]")) {
    chooser.onchange = () => attempt(chooser.parentElement, async () => {
      const [file] = chooser.files;
      chooser.value = "";
      document.getElementsByName(chooser.dataset.fills)[0].value = await upload(file);
      form.dispatchEvent(new Event("input"));
      await save();
    });
  }
  // Going on to another step saves first, so that it shows the centre as it was typed.
  for (const link of all("nav a[href]")) {
    link.onclick = (event) => {
      if (!Object.keys(draft.changes()).length) return;
      event.preventDefault();
      attempt(link, () => save({}, link.pathname));
    };
  }
  one("#discard").onclick = () => {
    draft.forget();
    show();
  };
}

function setUpText(form) {
  const draft = draftOf(form);
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(event.submitter, async () => {
      // The text replaces the whole file, so a draft of an older version needs a second look.
      const isOld = draft.version !== page.version;
      if (isOld && !confirm("The file has changed since you began this text. Replace the newer file?")) return;
      await post("/centre/text", { version: page.version, text: form.elements.text.value });
      draft.forget();
      show();
    });
  };
  for (const link of all("[data-opens]")) link.onclick = () => { one("#text").open = true; };
}

// Waiting for a plan or a simulation

let isWatching = false, hasNews = false;

async function watch(onStatus) {
  hasNews = true;
  if (isWatching) return;
  isWatching = true;
  const panel = one("#progress");
  try {
    for (let isRunning = true; isRunning || hasNews; await pause(isRunning ? 400 : 0)) {
      hasNews = false;
      const status = await (await request("/status")).json();
      isRunning = status.running === panel.dataset.kind;
      one("[data-doing]").textContent = [status.doing, `${status.seconds} s`].filter(Boolean).join(" · ");
      one("[data-remark]").textContent = status.remark;
      if (status.share === null) one("progress").removeAttribute("value");
      else one("progress").value = status.share ?? 0;
      onStatus(status, isRunning);
    }
  } catch (error) {
    notify(error.message);
  } finally {
    isWatching = false;
  }
}

// What if

function setUpLevers(form) {
  const levers = all("input", form);
  const complain = (error) => notify(error.message);
  let revision, shownPinned, timer, isSending = false, isBehind = false;

  const label = () => {
    for (const lever of levers) {
      const isMoved = Math.abs(lever.value - lever.dataset.today) > 1e-6;
      const sign = "isChange" in lever.dataset && lever.value > 0 ? "+" : "";
      const words = `${sign}${lever.value}%`.replace("-", "−");
      const output = one("output", lever.parentElement);
      output.textContent = lever.ariaValueText = words;
      output.classList.toggle("moved", isMoved);
    }
  };
  const follow = () => watch((status, isRunning) => {
    one("#progress").hidden = !isRunning;
    if (status.error && !isRunning) notify(status.error);
    if (status.revision === revision) return;
    revision = status.revision;
    fill("#answer-now", "/what-if/answer").catch(complain);
    if (status.pinned !== shownPinned) fill("#pinned", "/what-if/pinned").catch(complain);
    shownPinned = status.pinned;
  });
  const simulate = () => post("/what-if/simulate").then(follow, complain);

  // One request is under way at a time, and the last one has the sliders' final position.
  const send = async () => {
    clearTimeout(timer);
    isBehind = true;
    if (isSending) return;
    isSending = true;
    try {
      while (isBehind) {
        isBehind = false;
        const values = Object.fromEntries(levers.map((lever) => [lever.id, Number(lever.value)]));
        await post("/what-if/move", { values });
        await fill("#answer-now", "/what-if/answer");
      }
    } catch (error) {
      complain(error);
    } finally {
      isSending = false;
      timer = setTimeout(simulate, 700);
    }
  };
  form.oninput = () => {
    label();
    send();
  };
  one("#back").onclick = () => {
    for (const lever of levers) lever.value = lever.dataset.today;
    form.oninput();
  };
  one("#pin").onsubmit = (event) => {
    event.preventDefault();
    attempt(one("#pin [type=submit]"), async () => {
      while (isSending) await pause(50);
      await post("/what-if/pin", { name: event.target.elements.name.value });
      event.target.reset();
      follow();
    });
  };
  one("#pinned").onclick = ({ target }) => {
    if (!target.matches("[data-unpin]")) return;
    attempt(target, () => post("/what-if/unpin", { name: target.dataset.unpin }).then(follow));
    one("#pin input").focus();
  };
  label();
  follow();
}

// Every step

history.replaceState(null, "", `/${page.step}${location.hash}`);
applyStyles(document);
notify(kept.take("notice") ?? "");
one("#notice button").onclick = () => notify("");
// A browser would otherwise leave the page to show a file that is dropped beside its mark.
for (const kind of ["dragover", "drop"]) document.addEventListener(kind, (event) => event.preventDefault());

for (const button of all("[data-post]")) {
  button.onclick = () => attempt(button, async () => {
    await post(button.dataset.post, JSON.parse(button.dataset.body));
    show(button.dataset.then);
  });
}
// A report can take some seconds, so it is fetched here, where waiting and failure can be shown.
for (const link of all("[data-fetch]")) {
  link.onclick = (event) => {
    event.preventDefault();
    attempt(link, async () => {
      const href = URL.createObjectURL(await (await request(link.href)).blob());
      Object.assign(document.createElement("a"), { href, download: link.pathname.split("/").pop() }).click();
    });
  };
}
if (one("#stop")) one("#stop").onclick = () => attempt(one("#stop"), () => post("/stop"));
if (one("#export")) setUpDropping();
if (one("form#centre")) setUpForm(one("form#centre"));
if (one("#centre-text")) setUpText(one("#centre-text"));
if (one("#levers")) setUpLevers(one("#levers"));
if (page.step === "plan" && one("#progress")) watch((_, isRunning) => isRunning || show());
const focused = kept.take("focus");
all("input, select, button").find((control) => focused && identity(control) === focused)?.focus({ preventScroll: true });
