"""How long `yardtwin simulate appendix` takes from start to end, once the kernel is compiled."""

import subprocess
import sys

from benchmarks.figures import median_times, show


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def main() -> None:
    command = "-m", "yardtwin", "simulate", "appendix"
    _python(*command)
    simulate_s, check_s, numba_s = median_times(
        lambda: _python(*command),
        lambda: _python("-m", "yardtwin", "check", "appendix"),
        lambda: _python("-c", "import numba"),
        rounds=5,
    )
    show("simulate appendix, from start to end", simulate_s, "s", at_most=2)
    show("check appendix, from start to end", check_s, "s")
    show("Python starting and importing Numba alone", numba_s, "s")


if __name__ == "__main__":
    main()
