// Runs before the screen is drawn, so that a cab at night gets no flash of white.
{
  const night = matchMedia("(prefers-color-scheme: dark)");
  const follow = () => {
    let chosen = null;
    try {
      chosen = localStorage.getItem("theme");
    } catch {
      // Storage is switched off, so the device's own theme holds.
    }
    document.documentElement.dataset.theme = chosen ?? (night.matches ? "dark" : "light");
  };
  follow();
  night.addEventListener("change", follow);
}
