// The extension's tables.
#include "os.h"

#define EACH_USAGE "Wr'path Text'folder INSTRUCTION..."

// The names are joined, with a 0 after each, so that the loop has only three objects to free.
static void expand_each(crsn_expansion *x, const crsn_node *form) {
    expand_loop(x, form, 2, EACH_USAGE,
                "(mkbf $folder) (bfapp @$folder $2) (mkbf $text) (mkbf $names)"
                "(os-list $list @$folder"
                "    (inval? (fmt @$folder \": \") (errmsg @$folder) (fault @$folder)))"
                "(each $item @$list (bfapp @$names @$item) (bfpush @$names 0) (del @$item))"
                "(del @$list)"
                "(loop (bfrpop $item @$names (empty? (break))) (mkbf $list)"
                "    (loop (bfpush @$list $item) (bfrpop $item @$names (z? (break))))"
                "    (os-path @$text @$folder @$list) (del @$list) (ld $1 $text) $3...)"
                "(del @$names) (del @$text) (del @$folder)");
}

static const crsn_syntax syntax[] = {
    {"os-each", EACH_USAGE, expand_each,
     "For the path of each name in a folder, sorted. A folder that cannot be read is a fault."},
    {0},
};

static const crsn_instruction instructions[] = {
    CRSN_TABLE(file_instructions),      CRSN_TABLE(glob_instructions),
    CRSN_TABLE(temporary_instructions), CRSN_TABLE(date_instructions),
    CRSN_TABLE(process_instructions),   CRSN_TABLE(terminal_instructions),
    CRSN_TABLE(key_instructions),       {0}};

#define KEY(name)       \
    {                   \
        #name, { name } \
    }

static const crsn_constant constants[] = {
    {"OS_FILE", {OS_FILE}, "A regular file."},
    {"OS_FOLDER", {OS_FOLDER}, "A folder."},
    {"OS_LINK", {OS_LINK}, "A symbolic link."},
    {"OS_OTHER", {OS_OTHER}, "A device, a pipe or a socket."},
    {"OS_JOIN_ERRORS",
     {OS_JOIN_ERRORS},
     "An option: the command's standard error goes where its output does."},
    {"OS_BYTES", {OS_BYTES}, "An option: its streams carry bytes, not characters."},
    {"OS_COOKED", {OS_COOKED}, "A mode: the terminal as it was."},
    {"OS_RAW", {OS_RAW}, "A mode: keys come at once, and are not shown."},
    {"OS_GAME",
     {OS_GAME},
     "A mode: as OS_RAW, with the cursor hidden. The colors are reset afterwards."},
    KEY(OS_KEY_UP),
    KEY(OS_KEY_DOWN),
    KEY(OS_KEY_RIGHT),
    KEY(OS_KEY_LEFT),
    KEY(OS_KEY_HOME),
    KEY(OS_KEY_END),
    KEY(OS_KEY_INSERT),
    KEY(OS_KEY_DELETE),
    KEY(OS_KEY_PAGE_UP),
    KEY(OS_KEY_PAGE_DOWN),
    KEY(OS_KEY_OTHER),
    {0},
};

static void finish(crsn_host *host) {
    terminal_release(host);
    temporaries_remove(host);
}

static const crsn_type *const types[] = {&process_type, NULL};

static const crsn_refusal refusals[] = {
    {"os-list os-stat os-lstat os-rename os-remove os-mkdir os-save os-cd os-resolve os-time "
     "os-run os-spawn os-glob os-temp-file os-temp-folder",
     NULL, true},
    {0},
};

CRSN_EXTENSION("os",
               "Files and folders, dates, processes and the terminal. What fails is refused, with "
               "the system's reason.",
               instructions, constants, types, syntax, .state_size = sizeof(Temporaries),
               .close = finish, .is_standard = true, .reports_handles = true, .refusals = refusals);
