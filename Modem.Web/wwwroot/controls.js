// Wires the page's controls. One job at a time has the loudspeaker and the microphone.
import { wakeSound } from "./audio.js";
import { clearInbox, restoreInbox } from "./inbox.js";
import { call } from "./modem.js";
import { receive } from "./receiving.js";
import { decodeRecordings } from "./recordings.js";
import { offer, play, readFiles } from "./sending.js";
import { $, say } from "./view.js";

let job;
let jobs = Promise.resolve();
let parcel;

// Stops the job that runs, and starts this one after it. Its card is "send" or "receive".
function start(card, work) {
  wakeSound();
  job?.stop.abort();
  const mine = job = { card, stop: new AbortController() };
  showJob();
  jobs = jobs.then(async () => {
    $("one-way").hidden = true;
    if (card === "send") $("send-progress").removeAttribute("value");
    await work(mine.stop.signal).catch(error => say(`${card}-status`, error.message, true));
    $(`${card}-progress`).value = 0;
    if (job === mine) job = undefined;
    showJob();
  });
}

function showJob() {
  $("send-text").hidden = $("pick-file").hidden = $("inaudible").disabled = job?.card === "send";
  $("stop-sending").hidden = job?.card !== "send";
  $("listen").textContent = job?.card === "receive" ? "Stop" : "Receive";
}

function onFilesPicked(input, use) {
  input.onchange = () => {
    const files = [...input.files];
    input.value = "";
    if (files.length > 0) use(files);
  };
}

export async function startControls() {
  await restoreInbox();
  $("clear").onclick = () => confirm("Delete everything that was received?") && clearInbox();
  await call("start");

  $("send-text").onclick = () => $("text").value
    ? start("send", stopped => offer(parcel = { text: $("text").value }, stopped))
    : say("send-status", "Type a message first.", true);
  $("pick-file").onclick = () => {
    wakeSound();
    $("file").click();
  };
  onFilesPicked($("file"), files => start("send", async stopped => offer(parcel = await readFiles(files), stopped)));
  $("play-once").onclick = () => start("send", stopped => play(parcel, false, stopped));
  $("play-repeatedly").onclick = () => start("send", stopped => play(parcel, true, stopped));
  $("stop-sending").onclick = () => job?.stop.abort();
  $("listen").onclick = () => job?.card === "receive" ? job.stop.abort() : start("receive", receive);
  $("take").onclick = () => call("decide", true);
  $("refuse").onclick = () => call("decide", false);
  $("resume").onclick = wakeSound;
  $("pick-recording").onclick = () => $("recording").click();
  onFilesPicked($("recording"), decodeRecordings);
  ondragover = event => {
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  ondragleave = () => document.body.classList.remove("dropping");
  ondrop = event => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    decodeRecordings([...event.dataTransfer.files]);
  };
  for (const button of document.querySelectorAll("button")) button.disabled = false;
  call("warmUp");
}
