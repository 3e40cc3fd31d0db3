// What a screen asks of the device itself. Each is a help that the screen can do without.

const FIX_EVERY_MS = 3000;

/** The device's position, while the driver shares it. */
export class Locator {
  denied = false;
  /** @type {{coords: GeolocationCoordinates, taken_ms: number} | undefined} */
  #latest;

  /** @param {() => boolean} isWanted */
  constructor(isWanted) {
    setInterval(() => {
      if (!isWanted()) return (this.#latest = undefined);
      navigator.geolocation.getCurrentPosition(
        ({ coords }) => {
          this.denied = false;
          this.#latest = { coords, taken_ms: performance.now() };
        },
        (error) => (this.denied = error.code === error.PERMISSION_DENIED),
        { enableHighAccuracy: true, maximumAge: 1000, timeout: 2 * FIX_EVERY_MS },
      );
    }, FIX_EVERY_MS);
  }

  /** Each fix is given once. */
  take() {
    const latest = this.#latest;
    this.#latest = undefined;
    if (!latest) return undefined;
    const { latitude, longitude, accuracy, speed, heading } = latest.coords;
    const age_s = (performance.now() - latest.taken_ms) / 1000;
    return { age_s, latitude, longitude, accuracy_m: accuracy, speed_m_s: speed, course_deg: heading };
  }
}

/** @type {AudioContext | undefined} */
let audio;

/** Two notes and a buzz, so that a driver need not watch the screen. A browser allows them only after a touch. */
export function chime() {
  if (!navigator.userActivation?.hasBeenActive) return;
  navigator.vibrate?.([200, 100, 200]);
  audio ??= new AudioContext();
  for (const [index, frequency] of [880, 1175].entries()) {
    const note = new OscillatorNode(audio, { frequency });
    note.connect(audio.destination);
    note.start(audio.currentTime + 0.2 * index);
    note.stop(audio.currentTime + 0.2 * index + 0.15);
  }
}

export function keepAwake() {
  const hold = () => document.hidden || navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", hold);
  hold();
}

/** So that the screen also opens in a radio gap. */
export function keepFiles() {
  navigator.serviceWorker?.register("worker.js").catch(() => {});
}
