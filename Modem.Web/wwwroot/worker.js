// Runs the C# modem as WebAssembly, away from the page's thread. Each request names a command and gets one answer.
import { dotnet } from "./_framework/dotnet.js";

// What C# has called back with during a command.
let told;

const exported = (async () => {
  const runtime = await dotnet.create();
  runtime.setModuleImports("worker", {
    onRecording: (bytes, rateHz, channels) => { told = { samples: new Float32Array(bytes.slice().buffer), rateHz, channels }; },
    onData: data => { told.push({ data }); },
    onEnd: (isVerified, cause, otherCause, findings, name) => { told.push({ result: { isVerified, cause, otherCause, findings, name } }); },
    onExchange: (state, failure, hint, bytes, totalBytes, bitsPerSecond, secondsLeft) => {
      told = { state, failure, hint, bytes, totalBytes, bitsPerSecond, secondsLeft };
    },
    onOffer: (files, firstNames, isText, isOneWay, isAccepted) => { told.offer = { files, firstNames, isText, isOneWay, isAccepted }; },
  });
  return (await runtime.getAssemblyExports(runtime.getConfig().mainAssemblyName)).PlcModem.Web;
})();

const bytesOf = samples => new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);

function listenTo(work) {
  told = [];
  work();
  const all = told;
  told = undefined;
  return all;
}

const commands = {
  start: () => {},

  // The first end builds the modem's tables, and its first samples make the runtime optimise the search. That takes seconds.
  warmUp({ Exchange }) {
    Exchange.Accept(0);
    Exchange.Step(bytesOf(Float32Array.from({ length: 48000 }, () => Math.random() - 0.5)), 0, 0);
    Exchange.Close();
  },
  startOneWay: ({ Sender }, data, name, isInaudible, repeats) => Sender.Start(data, name, isInaudible, repeats),
  readOneWay: ({ Sender }, count) => ({ samples: new Float32Array(Sender.Read(count).buffer), sentBytes: Sender.SentBytes() }),
  offer({ Exchange }, text, files, isInaudible) {
    files.forEach(({ name, bytes }) => Exchange.AddFile(name, bytes));
    Exchange.Offer(text, isInaudible);
  },
  accept: ({ Exchange }, maxBytes) => Exchange.Accept(maxBytes),
  step({ Exchange }, heard, backlogSeconds, playSamples) {
    const samples = new Float32Array(Exchange.Step(bytesOf(heard), backlogSeconds, playSamples).buffer);
    return { samples, status: told };
  },
  decide: ({ Exchange }, accepts) => Exchange.Decide(accepts),
  cancel: ({ Exchange }) => Exchange.Cancel(),
  takeReceived: ({ Exchange }) =>
    ({ text: Exchange.Text(), files: Exchange.StoredNames().map(name => ({ name, bytes: Exchange.TakeFile(name) })) }),
  closeExchange: ({ Exchange }) => Exchange.Close(),
  readWav: ({ Playback }, wav) => listenTo(() => Playback.ReadWav(wav)),
  openRecording: ({ Playback }, rateHz, channels) => Playback.Open(rateHz, channels),
  decode: ({ Playback }, samples) => listenTo(() => Playback.Process(bytesOf(samples))),
  closeRecording: ({ Playback }) => listenTo(() => Playback.Close()),
  pack: ({ Archive }, names, lengths, bytes) => Archive.Pack(names, lengths, bytes),
};

// A listener, not onmessage: the runtime takes a worker that has onmessage for one of its own threads, and never starts.
addEventListener("message", async ({ data: { id, command, parameters } }) => {
  try {
    postMessage({ id, result: commands[command](await exported, ...parameters) });
  } catch (error) {
    postMessage({ id, error: error.message ?? String(error) });
  }
});
