// Starts the page from one whole release. It imports nothing until offline.js has stored one, since a host's cache may mix two.

// The notice of an older page, which may be the one that has loaded this file.
const notice = document.getElementById("loading");

function tell(text, buttonText, onclick) {
  const button = Object.assign(document.createElement("button"), { textContent: buttonText, onclick });
  notice.replaceChildren(`${text} `, button);
  notice.hidden = false;
}

const reload = () => location.reload();

// Resolves to whether the worker stored its release.
const outcomeOf = worker => new Promise(resolve => {
  const check = () => worker.state !== "installing" && resolve(worker.state !== "redundant");
  worker.addEventListener("statechange", check);
  check();
});

// Resolves to whether the page may go on. Otherwise it is about to be reloaded, or has said why not.
async function chooseRelease() {
  const workers = navigator.serviceWorker;
  const stored = await workers?.getRegistration().catch(() => undefined);
  const isOurs = stored?.scope === new URL(".", import.meta.url).href && stored.active;
  workers?.addEventListener("controllerchange", reload);
  if (isOurs) {
    // The switch to a new release reloads the page, so it is made at once only where nothing has begun.
    stored.waiting?.postMessage("switch if alone");
    if (!stored.installing) stored.update().catch(() => {});
    stored.onupdatefound = () => followUpdate(stored);
    followUpdate(stored);
    document.body.dataset.offline = "ready";
    return true;
  }

  // Some browsers have no service workers, as in a private window. The page then works, but not offline.
  const first = await workers?.register("offline.js").catch(() => undefined);
  if (!first?.installing) return true;
  if (!await outcomeOf(first.installing)) tell("The modem could not be downloaded whole. Check the connection.", "Try again", reload);
  return false;
}

async function followUpdate(registration) {
  const worker = registration.installing ?? registration.waiting;
  if (!worker) return;
  const isStored = await outcomeOf(worker);
  await started;
  if (isStored) tell("A new release is ready.", "Reload", () => worker.postMessage("switch"));
  else tell("A new release could not be downloaded, so this is the stored one.", "Try again", () => {
    notice.hidden = true;
    registration.update().catch(() => { notice.hidden = false; });
  });
}

const started = (async () => {
  try {
    if (!await chooseRelease()) return;
    await (await import("./controls.js")).startControls();
    notice.hidden = true;
  } catch (error) {
    tell(`The modem could not start: ${error.message}. It needs a current browser, and a web server to come from.`, "Try again", reload);
  }
})();
