// The browser's storage, which may be switched off or full. What it refuses lasts until the page is left.

/** @type {Map<string, string | null>} */
const unsaved = new Map();

/** @param {string} key */
export function read(key) {
  try {
    return unsaved.has(key) ? unsaved.get(key) : localStorage.getItem(key);
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {string | null} text
 */
export function write(key, text) {
  try {
    if (text === null) localStorage.removeItem(key);
    else localStorage.setItem(key, text);
    unsaved.delete(key);
  } catch {
    unsaved.set(key, text);
  }
}
