// The layout of a bundle. It is a small executable, the *stub*, with an archive after it:
//
//   the stub | a header | the entries, sorted by path | their strings | the files' contents
//
// The archive is a tree of files that the running program sees under BUNDLE_ROOT. It holds the
// runtime too. Only the stub that was packed with an archive ever reads it, so it has no version.
#pragma once

#include <link.h>
#include <stdint.h>
#include <string.h>

#define BUNDLE_ROOT "/crsn-bundle"
// What is not the program's own.
#define BUNDLE_HOME BUNDLE_ROOT "/.crsn"
#define BUNDLE_LIBRARIES BUNDLE_HOME "/libraries"
#define BUNDLE_RUNNER BUNDLE_HOME "/runner"
#define BUNDLE_LAUNCH BUNDLE_HOME "/launch"
#define BUNDLE_NOTICES BUNDLE_HOME "/notices"
// Links for the paths that are not under the root. A relative path that does not exist outside is
// looked for in the first two, and an absolute path in the third.
#define BUNDLE_PROGRAM_FOLDER BUNDLE_HOME "/beside"
#define BUNDLE_CURRENT_FOLDER BUNDLE_HOME "/current"
#define BUNDLE_ABSOLUTE BUNDLE_HOME "/absolute"

#define BUNDLE_MAGIC "\0crsn bundle\r\n\x1a"
#define BUNDLE_ENTRY_POINT "crsn_run_bundle"

// All offsets count from the start of the header.
typedef struct BundleHeader {
    char magic[sizeof BUNDLE_MAGIC];
    uint64_t size; // of the whole archive
    uint64_t entry_count;
    uint64_t index_size, index_checksum; // of the entries and their strings
} BundleHeader;

typedef enum EntryKind : uint64_t { ENTRY_FILE, ENTRY_FOLDER, ENTRY_LINK } EntryKind;

typedef struct BundleEntry {
    EntryKind kind;
    uint64_t path;
    // For a link: its target, as an absolute path. For a shared object: the names of the carried
    // libraries that it needs, each followed by a slash.
    uint64_t detail;
    uint64_t contents, size, checksum;
} BundleEntry;

// Where an ELF file's loaded part ends. The rest is for debuggers, and a bundle leaves it out.
static inline uint64_t loaded_size(const ElfW(Phdr) * segments, size_t count) {
    uint64_t end = 0;
    for (const ElfW(Phdr) *each = segments; each < segments + count; each++)
        if (each->p_offset + each->p_filesz > end) end = each->p_offset + each->p_filesz;
    return end;
}

static inline uint64_t header_offset(uint64_t stub_size) {
    return (stub_size + alignof(BundleHeader) - 1) / alignof(BundleHeader) * alignof(BundleHeader);
}

// It notices damage, and is no defence against tampering. Four sums at once keep start-up quick.
static inline uint64_t checksum_of(const uint8_t *bytes, size_t size) {
    constexpr uint64_t ODD = 0x9e3779b97f4a7c15;
    uint64_t sums[4] = {size}, words[4], whole = 0;
    for (; size >= sizeof words; size -= sizeof words, bytes += sizeof words) {
        memcpy(words, bytes, sizeof words);
        for (int i = 0; i < 4; i++) sums[i] = ((sums[i] << 27 | sums[i] >> 37) + words[i]) * ODD;
    }
    for (int i = 0; i < 4; i++) whole = (whole + sums[i]) * ODD;
    while (size-- > 0) whole = (whole + *bytes++) * ODD;
    return whole;
}
