// Runs the C# modem as WebAssembly, away from the page's thread. Each request names a command and gets one answer.
import { dotnet } from "./_framework/dotnet.js";

let heard;
let recording;

const exported = (async () => {
  const runtime = await dotnet.create();
  runtime.setModuleImports("listener", {
    onRecording: (bytes, rateHz, channels) => { recording = { samples: new Float32Array(bytes.slice().buffer), rateHz, channels }; },
    onData: data => { heard.packets.push({ data }); },
    onEnd: (isVerified, cause, message, name) => { heard.packets.push({ result: { isVerified, cause, message, name } }); },
    onStatus: (snrDb, framesIntact, framesDamaged, bytes, totalBytes) => {
      heard.status = { snrDb, framesIntact, framesDamaged, bytes, totalBytes };
    },
  });
  return (await runtime.getAssemblyExports(runtime.getConfig().mainAssemblyName)).PlcModem.Web;
})();

function collect(decode) {
  heard = { packets: [] };
  const start = performance.now();
  decode();
  return { ...heard, busySeconds: (performance.now() - start) / 1000 };
}

const commands = {
  loadedFiles: () => performance.getEntriesByType("resource").map(entry => entry.name),
  startSending: ({ Sender }, data, name, profile, rateHz) => Sender.Start(data, name, profile, rateHz),
  readSignal: ({ Sender }, frames) => ({ samples: new Float32Array(Sender.Read(frames).buffer), sentBytes: Sender.SentBytes() }),
  open: ({ Listener }, id, rateHz, channels) => Listener.Open(id, rateHz, channels),
  process: ({ Listener }, id, samples) =>
    collect(() => Listener.Process(id, new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength))),
  flush: ({ Listener }, id) => collect(() => Listener.Flush(id)),
  close: ({ Listener }, id) => Listener.Close(id),
  readWav: ({ Listener }, wav) => {
    Listener.ReadWav(wav);
    const read = recording;
    recording = undefined;
    return read;
  },
};

// A listener, not onmessage: the runtime takes a worker that has onmessage for one of its own threads, and never starts.
addEventListener("message", async ({ data: { id, command, parameters } }) => {
  try {
    postMessage({ id, result: commands[command](await exported, ...parameters) });
  } catch (error) {
    postMessage({ id, error: error.message ?? String(error) });
  }
});
