#!/usr/bin/env bash
# What the check scripts share. Source it from the repository's root, under set -euo pipefail.

readonly patience=120 # seconds; only a failure waits this long

work=$(mktemp -d)
PATH=$work:$PATH

# The user's own settings must not point a check at a real server, or a real hand.
unset "${!GRASPD_@}" "${!NATS_@}"

# Of a pipeline it kills the head, and the rest ends with its input.
stop_all() {
	local running
	mapfile -t running < <(jobs -p)
	kill "${running[@]}" 2>/dev/null || true
	wait
}
trap 'stop_all; rm -rf "$work"' EXIT
trap 'exit 1' INT TERM

passed=0
pass() {
	echo "ok: $1"
	passed=$((passed + 1))
}

finish() { echo "$passed passed, 0 failed"; }

# fail MESSAGE [FILE]
fail() {
	echo "$0: $1" >&2
	[[ $# -lt 2 ]] || cat "$2" >&2
	exit 1
}

# expect FILE PATTERN
expect() { grep -Eq -- "$2" "$1" || fail "no line matches '$2' in:" "$1"; }

# await FILE PATTERN [COMMAND...] waits for a matching line, and meanwhile repeats the command.
await() {
	local deadline=$((SECONDS + patience))
	until grep -Eqs -- "$2" "$1" || ((SECONDS > deadline)); do
		"${@:3}"
		sleep 0.05
	done
	expect "$1" "$2"
}

# retry COMMAND... outlasts a registry's hiccup, or another apt-get that holds the package lists.
retry() {
	local pause
	for pause in 5 15 45; do
		"$@" && return
		echo "$0: trying again in $pause s: $*" >&2
		sleep "$pause"
	done
	"$@"
}

# apt_install NEED:PACKAGE... installs each Debian package whose NEED, a command or a C header, is missing.
apt_install() {
	local missing=() pair as_root=()
	for pair in "$@"; do
		case $pair in
		*.h:*) echo "#include <${pair%:*}>" | cc -E - ;;
		*) command -v "${pair%:*}" ;;
		esac >/dev/null 2>&1 || missing+=("${pair#*:}")
	done
	((${#missing[@]} > 0)) || return 0
	command -v apt-get >/dev/null || fail "install what Debian calls ${missing[*]}"
	((EUID == 0)) || as_root=(sudo)
	# One unreachable source fails the update, though the others may have all that is needed.
	retry "${as_root[@]}" apt-get update -qq || true
	retry "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
		apt-get -o DPkg::Lock::Timeout=600 install -qq --no-install-recommends "${missing[@]}"
}

# python_env [PIP ARGUMENT...] puts a virtual environment on PATH, with this checkout's package, the tools that check
# it, and whatever the arguments name. The checks share it, and it outlasts them, in the user's cache.
python_env() {
	local venv=${XDG_CACHE_HOME:-$HOME/.cache}/graspd/venv
	python3 -c 'import ensurepip' 2>/dev/null || apt_install ensurepip:python3-venv
	mkdir -p "$venv"
	"$venv/bin/python" -m pip --version >/dev/null 2>&1 || python3 -m venv --clear "$venv"
	PATH=$work:$venv/bin:$PATH
	local install=(flock "$venv" python -m pip install --quiet --disable-pip-version-check)
	retry "${install[@]}" -r python/requirements.txt "$@"
	# The package itself goes beside this run, since another checkout may be using the environment.
	retry "${install[@]}" --no-deps --no-build-isolation --target "$work/site" ./python
	export PYTHONPATH=$work/site PYTHONDONTWRITEBYTECODE=1 MYPY_CACHE_DIR=$venv/mypy RUFF_NO_CACHE=true
}

build_graspd() { go build -o "$work/graspd" ./cmd/graspd; }

# start_daemon [FLAG...] sets daemon to its process, and NATS_URL to its server.
start_daemon() {
	local log
	log=$(mktemp "$work/daemon.XXXXXX")
	graspd run --listen 127.0.0.1:0 "$@" 2>"$log" &
	# shellcheck disable=SC2034 # The scripts stop it.
	daemon=$!
	await "$log" '"message":"connected"'
	NATS_URL=$(grep -Eom1 'nats://127\.0\.0\.1:[1-9][0-9]*' "$log") || fail "the log has no URL:" "$log"
	export NATS_URL
}

stop() {
	kill "$@"
	wait "$@" || true
}
