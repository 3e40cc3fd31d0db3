# shellcheck shell=sh
# Run inside the image, as its own user: every part must work with nothing but /tmp to write to, and compile nothing.
#   docker run --rm -i --read-only --tmpfs /tmp --entrypoint sh yardtwin:0.1.0 <deploy/try-image.sh
set -eu
fail() { echo "failed: $1" >&2; exit 1; }
try() {
  echo "== yardtwin $*"
  yardtwin "$@" </dev/null 2>>errors.log || { cat errors.log; fail "yardtwin $1"; }
}

[ "$(id -u)" != 0 ] || fail "the image runs as root"
writable=$(find / -xdev \( -path /tmp -o -path /var/tmp -o -path /var/lib/yardtwin -o -path /run/lock \) -prune \
  -o \( -type d -o -type f \) -writable -print 2>/dev/null | grep -Ev '^/(dev|proc|sys)(/|$)' || true)
[ -z "$writable" ] || fail "the image's user may write to $writable"

cd "$(mktemp -d)"
try optimize appendix --evaluations 2000 --out optimized
try check appendix optimized/result.json
try simulate tight-loop --engine simpy
try study appendix --sweep trucks=6,8 --replications 2 --workers 1 --out study
try demo appendix --speed 200 --no-browser --out demo
dask scheduler --help >/dev/null
[ "$(python /opt/yardtwin/probe.py unix:nothing 2>&1)" = UNAVAILABLE ] || fail "the health check does not run"
if grep -r "Compiling" errors.log demo/stack/*.log; then fail "the kernel cache lacks something"; fi
echo "ok: the image ran as user $(id -u), and compiled nothing"
