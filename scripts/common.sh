# shellcheck shell=bash
# Installing what is missing, and building. Messages go to standard error.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)

# Each need is DEBIAN_PACKAGE=PROBE; see is_present for the probes.
build_needs=(gcc=command:cc libc6-dev=header:stdio.h meson=command:meson ninja-build=command:ninja
    pkg-config=command:pkg-config binutils=command:readelf libjson-c-dev=library:json-c)
# Without these the build has no window, no screenshots, no JIT, no text, regex or c, no history at the
# prompt, or loads no images, fonts or sounds.
optional_needs=(libsdl2-dev=library:sdl2 libpng-dev=library:libpng libzydis-dev=header:Zydis/Zydis.h
    libutf8proc-dev=library:libutf8proc libpcre2-dev=library:libpcre2-32
    libsdl2-image-dev=library:SDL2_image libsdl2-ttf-dev=library:SDL2_ttf
    libsndfile1-dev=library:sndfile libmpg123-dev=library:libmpg123 libopenmpt-dev=library:libopenmpt
    libsoxr-dev=library:soxr libfribidi-dev=library:fribidi libedit-dev=library:libedit
    libffi-dev=library:libffi)

say() { printf 'crsn: %s\n' "$*" >&2; }

# Reads the output of ninja or apt-get. On a terminal one line counts up; elsewhere each quarter has one.
show_progress() {
    local label=$1 line percent shown=-1 step=25 end='\n'
    [[ ! -t 2 ]] || step=1 end='\r'
    while IFS= read -r line; do
        if [[ $line =~ ^\[([0-9]+)/([0-9]+)\] && ${BASH_REMATCH[2]} -gt 0 ]]; then
            percent=$((100 * BASH_REMATCH[1] / BASH_REMATCH[2]))
        elif [[ $line =~ ^(dl|pm)status:[^\ ]*:([0-9]+)[.,][0-9]+: ]]; then
            percent=$((BASH_REMATCH[2] / 2))
            [[ ${BASH_REMATCH[1]} == dl ]] || percent=$((percent + 50))
        else
            continue
        fi
        ((percent / step > shown)) || continue
        shown=$((percent / step))
        printf 'crsn: %s: %d%%%b' "$label" "$percent" "$end" >&2
    done
    ((step > 1 || shown < 0)) || printf '\033[K' >&2
}

# with_progress LABEL COMMAND...: its own output is shown only if it fails.
with_progress() {
    local label=$1 log status=0
    shift
    log=$(mktemp)
    "$@" </dev/null 2>&1 | tee "$log" | show_progress "$label" || status=$?
    ((status == 0)) || grep -vE '^((dl|pm)status:|\[[0-9]+/[0-9]+\] )' "$log" >&2
    rm "$log"
    return "$status"
}

is_present() {
    local name=${1#*:}
    case $1 in
    command:*) command -v "$name" ;;
    library:*) pkg-config --exists "$name" ;;
    header:*) cc -E -include "$name" -x c /dev/null ;;
    python:*) "$(system_python)" -c "import $name" ;;
    file:*) compgen -G "$name" ;;
    esac >/dev/null 2>&1
}

# Debian's Python packages are for its own interpreter, whichever comes first in the PATH.
system_python() {
    if command -v apt-get >/dev/null; then echo /usr/bin/python3; else echo python3; fi
}

# Installs the packages whose probes fail. Where it cannot, it lists them and returns 1.
install_missing() {
    local need missing=() as_root=()
    for need in "$@"; do
        is_present "${need#*=}" || missing+=("${need%%=*}")
    done
    ((${#missing[@]})) || return 0
    say "missing packages: ${missing[*]}"
    ((EUID == 0)) || as_root=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-env}" >/dev/null; then
        say "please install them, or your system's equivalents of these Debian packages"
        return 1
    fi
    say "installing them with apt-get"
    with_progress "updating" "${as_root[@]}" apt-get update -qq || true
    # apt hides its status descriptor from the packages' scripts, and some of those fail if they cannot
    # print. So the status goes to descriptor 3. sudo would close that, so a shell inside sudo opens it.
    # shellcheck disable=SC2016
    with_progress "installing" "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        sh -c 'exec apt-get "$@" 3>&1' sh install -y -qq -o APT::Status-Fd=3 -o Dpkg::Use-Pty=0 \
        --no-install-recommends "${missing[@]}" || return 1
    installed_something=true
}

# prepare [NEED...]: what the build needs, and these too.
prepare() {
    install_missing "${build_needs[@]}" "${optional_needs[@]}" "$@" && return
    local need
    for need in "${build_needs[@]}" "$@"; do
        is_present "${need#*=}" || exit 2
    done
    say "going on without the optional ones"
}

# build FOLDER [MESON_OPTION...]; quiet unless there is something to do. $ninja_target narrows it.
build() {
    local folder=$1
    shift
    mkdir -p "$folder"
    (
        # Two commands of one pipeline may both get here.
        if command -v flock >/dev/null; then flock 9; fi
        if [[ ! -f $folder/build.ninja ]]; then
            say "building in $folder"
            with_progress "configuring" meson setup "$@" "$folder" "$root"
        elif [[ ${installed_something:-} ]]; then
            with_progress "configuring" meson setup --reconfigure "$@" "$folder" "$root"
        fi && NINJA_STATUS='[%f/%t] ' with_progress "compiling" ninja -C "$folder" "${ninja_target:-all}" || exit 2
    ) 9>"$folder/.lock" </dev/null
}

# With clang, ASan and UBSan, and ready for libFuzzer. libopenmpt throws exceptions, which ASan lets
# through only if the C++ library is there from the start.
build_sanitized() {
    prepare clang-22=command:clang-22 llvm-22=command:llvm-symbolizer-22 \
        "libclang-rt-22-dev=file:/usr/lib/llvm-22/lib/clang/*/lib/linux/*fuzzer*"
    CC=clang-22 CFLAGS="${CFLAGS:-} -fsanitize=fuzzer-no-link -fno-sanitize-recover=all" \
        LDFLAGS="${LDFLAGS:-} -Wl,--push-state,--no-as-needed,-l:libstdc++.so.6,--pop-state" \
        build "$root/build-sanitize" -Db_sanitize=address,undefined -Doptimization=1 \
        -Db_lundef=false -Dtests=disabled
}
