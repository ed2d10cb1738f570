// Sounds and vibrates when the Pi's signal changes, and repeats until the page is touched.
"use strict";

const alarm = (() => {
  const REPEAT_MS = 10000;
  const BEAT_S = 0.3;
  const TUNES = {
    stopped: { hertz: [1760, 1175, 1760, 1175, 1760, 1175], buzz: [600, 150, 600, 150, 600] },
    time_complete: { hertz: [1047, 1319, 1568, 2093], buzz: [200, 100, 200, 100, 500] },
  };
  let audio, last, repeating;

  function play(tune) {
    navigator.vibrate?.(tune.buzz);
    if (audio?.state !== "running") return;
    tune.hertz.forEach((frequency, beat) => {
      const tone = new OscillatorNode(audio, { type: "square", frequency });
      tone.connect(audio.destination);
      tone.start(audio.currentTime + beat * BEAT_S);
      tone.stop(audio.currentTime + (beat + 0.8) * BEAT_S);
    });
  }

  function updateMuteNotice() {
    const notice = document.getElementById("mute");
    if (notice) notice.hidden = audio?.state === "running";
  }

  // A browser allows sound only after a touch. An iPhone needs a new touch after each sleep.
  document.addEventListener("click", () => {
    clearInterval(repeating);
    if (navigator.audioSession) navigator.audioSession.type = "playback"; // ignore the silent switch
    audio ??= new AudioContext();
    audio.resume().then(updateMuteNotice, updateMuteNotice);
  }, true);

  return {
    hear(signal) {
      updateMuteNotice();
      if (signal === last || (signal === "unknown" && last !== undefined && last !== "stopped")) return;
      const hasChanged = last !== undefined;
      last = signal;
      clearInterval(repeating);
      if (hasChanged && TUNES[signal]) {
        play(TUNES[signal]);
        repeating = setInterval(play, REPEAT_MS, TUNES[signal]);
      }
    },
  };
})();
