// Listens on the microphone. Samples wait in a queue for the decoder, so a slow device falls behind but loses nothing.
import { keepAwake, openContext, openMicrophone } from "./audio.js";
import { Decoding } from "./decoding.js";

// 58 MB at 48 kHz. At the limit the microphone is closed, and all that was queued is still decoded.
export const MAX_BACKLOG_SECONDS = 300;

// Resolves when the microphone is closed and the queue is empty. Beside a Decoding's view, the view has onOpen(analyser, warning),
// onLevel(dbfs), onBacklog(seconds) and onClosed(reason).
export async function listen(view, stopped) {
  const context = await openContext();
  const allowSleep = keepAwake();
  const queue = [];
  let microphone;
  let isOpen = true;
  let wake = () => {};

  function close(reason) {
    if (!isOpen) return;
    isOpen = false;
    microphone?.track.stop();
    context.close();
    view.onClosed(reason);
    wake();
  }

  try {
    const decoding = await Decoding.open(context.sampleRate, 1, view);
    microphone = await openMicrophone();
    const backlogSeconds = () => queue.length * (queue[0]?.length ?? 0) / context.sampleRate;
    const source = context.createMediaStreamSource(microphone.stream);

    // The first channel alone: the sum of two microphones would cancel some tones.
    const capture = new AudioWorkletNode(
      context, "capture", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit", channelInterpretation: "discrete" });
    capture.port.onmessage = ({ data: block }) => {
      queue.push(block);
      view.onLevel(10 * Math.log10(block.reduce((sum, sample) => sum + sample * sample, 0) / block.length));
      view.onBacklog(backlogSeconds());
      if (backlogSeconds() >= MAX_BACKLOG_SECONDS) {
        close(`This device fell ${MAX_BACKLOG_SECONDS} s behind, so listening has stopped. What it heard is still being decoded.`);
      }
      wake();
    };
    source.connect(capture);
    view.onOpen(source.connect(context.createAnalyser()), microphone.warning);
    microphone.track.onended = () => close("The microphone was disconnected.");
    stopped.addEventListener("abort", () => close(""));
    if (stopped.aborted) close("");

    while (isOpen || queue.length > 0) {
      if (queue.length === 0) await new Promise(resolve => { wake = resolve; });
      else await decoding.process(queue.shift());
      view.onBacklog(backlogSeconds());
    }
    await decoding.close(false);
    return decoding;
  } finally {
    close("");
    allowSleep();
  }
}
