#!/bin/sh
# Installs what the tests need through apt, or else names what is missing and fails.
set -eu
PATH=$PATH:/usr/sbin:/sbin

LIBRARIES=/usr/share/common-lisp/source

# Each entry is a program or a file, a colon, and the Debian package that has it.
NEEDS="
qemu-system-x86_64:qemu-system-x86
${OVMF:-/usr/share/ovmf/OVMF.fd}:ovmf
mcopy:mtools
fsck.fat:dosfstools
sgdisk:gdisk
sbcl:sbcl
objdump:binutils
nasm:nasm
chezscheme:chezscheme
git:git
chromium:chromium
script:bsdutils
faketime:faketime
/usr/bin/time:time
setarch:util-linux
$LIBRARIES/alexandria/alexandria.asd:cl-alexandria
$LIBRARIES/rt/rt.asd:cl-rt
$LIBRARIES/cl-ppcre/cl-ppcre.asd:cl-ppcre
$LIBRARIES/iterate/iterate.asd:cl-iterate
$LIBRARIES/fiveam/fiveam.asd:cl-fiveam
$LIBRARIES/trivial-backtrace/trivial-backtrace.asd:cl-trivial-backtrace
$LIBRARIES/cl-split-sequence/split-sequence.asd:cl-split-sequence
"

missing() {
  for need in $NEEDS; do
    thing=${need%:*}
    [ -f "$thing" ] || command -v "$thing" >/dev/null || printf ' %s' "${need##*:}"
  done
}

if ! node --test-concurrency=2 --eval 0 2>/dev/null; then
  echo "the tests need Node 20.10 or later" >&2
  exit 1
fi

packages=$(missing)
[ -n "$packages" ] || exit 0

if [ "$(id -u)" = 0 ]; then as_root=env; else as_root="sudo env"; fi
if command -v apt-get >/dev/null && command -v "${as_root%% *}" >/dev/null; then
  echo "installing$packages" >&2
  apt="$as_root DEBIAN_FRONTEND=noninteractive apt-get -qq"
  $apt update || true
  $apt install -y --no-install-recommends $packages || true
  packages=$(missing)
fi

if [ -n "$packages" ]; then
  echo "the tests need these packages, by their Debian names:$packages" >&2
  exit 1
fi
