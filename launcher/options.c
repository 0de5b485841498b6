#include "options.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "console.h"
#include "report.h"

static const char help[] =
    "Usage: crsn [options] PROGRAM [arguments...]\n"
    "       crsn [options] -e SOURCE [arguments...]\n"
    "       crsn --format FILE...\n"
    "       crsn --test FILE...\n"
    "       crsn --bundle OUT PROGRAM [FILE...]\n"
    "\n"
    "Runs a crsn program, or a guest machine's program if it has such a suffix.\n"
    "Options must come before PROGRAM. If PROGRAM is '-', it is read from standard\n"
    "input.\n"
    "Without PROGRAM, on a terminal, crsn runs what you type at a prompt.\n"
    "\n"
    "  -e SOURCE                  run that text\n"
    "      --engine NAME          use auto (the default), plain, interp or jit\n"
    "  -C, --cycle TIME           run one instruction per TIME, such as 10ms\n"
    "  -c, --config FILE          read the configuration from FILE, instead of\n"
    "                             $CRSN_CONFIG or ~/.config/crsn/crsn.json\n"
    "  -x, --ext NAME|PATH        load one more extension\n"
    "  -o, --option EXT.KEY=VALUE set one of an extension's settings\n"
    "      --watch                take up each change to the program as it runs\n"
    "      --bundle OUT           pack the program and its files into one executable\n"
    "      --check                only assemble, and warn of likely mistakes\n"
    "      --test                 run the routines named test-..., and print TAP\n"
    "      --leaks                at the end, list the objects that still live\n"
    "      --disasm               print the assembled ops\n"
    "      --dump-native[=ran]    print the JIT's code beside the source; or run, and\n"
    "                             then print the code that the run used\n"
    "      --dump-ir[=ran,PASS...] print the compiler's work after those passes; with\n"
    "                             'ran', run first, and print what the run compiled\n"
    "      --trace                print each step, and what it changed\n"
    "      --debug                step through the program at a prompt\n"
    "      --profile              at the end, say where the time went\n"
    "      --format               lay the files out in place; with '-', lay out\n"
    "                             standard input and print it\n"
    "      --lsp                  be a language server for an editor\n"
    "      --list-ops             print the reference for what is loaded\n"
    "      --describe NAME        describe an instruction, extension or library\n"
    "      --slice TIME           pre-empt a coroutine after that long (10ms);\n"
    "                             with 0, never pre-empt\n"
    "      --threads N            let kernels use N threads (one for each core)\n"
    "      --seed N               make rng repeatable\n"
    "      --max-memory SIZE      limit the memory of objects (2G)\n"
    "      --max-depth N          limit the depth of calls (1000000)\n"
    "  -v, --verbose              say what is loaded; -vv says more\n"
    "  -h, --help                 print this help\n"
    "      --version              print the version\n"
    "\n"
    "Exit status: 0, or the program's own; 1 for a fault; 2 for an error in the\n"
    "command line, the configuration or the source.\n";

enum { ENGINE = 256, SEED, MAX_MEMORY, MAX_DEPTH, LEAKS, SLICE, THREADS, VERSION, FIRST_MODE };

static const struct option known[] = {
    {"engine", required_argument, NULL, ENGINE},
    {"cycle", required_argument, NULL, 'C'},
    {"config", required_argument, NULL, 'c'},
    {"ext", required_argument, NULL, 'x'},
    {"option", required_argument, NULL, 'o'},
    {"check", no_argument, NULL, FIRST_MODE + MODE_CHECK},
    {"disasm", no_argument, NULL, FIRST_MODE + MODE_DISASM},
    {"dump-native", optional_argument, NULL, FIRST_MODE + MODE_NATIVE},
    {"dump-ir", optional_argument, NULL, FIRST_MODE + MODE_IR},
    {"trace", no_argument, NULL, FIRST_MODE + MODE_TRACE},
    {"debug", no_argument, NULL, FIRST_MODE + MODE_DEBUG},
    {"profile", no_argument, NULL, FIRST_MODE + MODE_PROFILE},
    {"format", no_argument, NULL, FIRST_MODE + MODE_FORMAT},
    {"test", no_argument, NULL, FIRST_MODE + MODE_TEST},
    {"watch", no_argument, NULL, FIRST_MODE + MODE_WATCH},
    {"bundle", required_argument, NULL, FIRST_MODE + MODE_BUNDLE},
    {"lsp", no_argument, NULL, FIRST_MODE + MODE_LSP},
    {"list-ops", no_argument, NULL, FIRST_MODE + MODE_LIST},
    {"describe", required_argument, NULL, FIRST_MODE + MODE_DESCRIBE},
    {"slice", required_argument, NULL, SLICE},
    {"threads", required_argument, NULL, THREADS},
    {"seed", required_argument, NULL, SEED},
    {"max-memory", required_argument, NULL, MAX_MEMORY},
    {"max-depth", required_argument, NULL, MAX_DEPTH},
    {"leaks", no_argument, NULL, LEAKS},
    {"verbose", no_argument, NULL, 'v'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, VERSION},
    {0},
};

static const char *name_of(int code) {
    const struct option *option = known;
    while (option->val != code) option++;
    return option->name;
}

static bool check(int code, const char *expected) {
    return !expected || complain("--%s takes %s, not '%s'", name_of(code), expected, optarg);
}

static void append(char **list, char *item) {
    while (*list) list++;
    *list = item;
}

static bool set_mode(Options *options, Mode mode) {
    Mode earlier = options->mode;
    options->mode = mode;
    if (mode == MODE_DESCRIBE) options->described = optarg;
    if (mode == MODE_BUNDLE) options->bundle = optarg;
    return earlier == MODE_RUN || earlier == mode ||
           complain("--%s cannot go with --%s", name_of(FIRST_MODE + (int)mode),
                    name_of(FIRST_MODE + (int)earlier));
}

static bool ask_for_ir(Options *options, const char *list) {
    size_t first = strcspn(list, ",");
    options->dumps_after_run = first == strlen("ran") && strncmp(list, "ran", first) == 0;
    if (options->dumps_after_run) list += first + (list[first] == ',');
    options->dumped_passes = *list ? list : "fragments,registers,lane-registers";
    return set_mode(options, MODE_IR);
}

static bool apply(Options *options, int code, const char *written) {
    Settings *settings = &options->settings;
    switch (code) {
    case 'e':
        if (options->source) return complain("-e may be given only once");
        options->source = optarg;
        return true;
    case 'c': options->config = optarg; return true;
    case 'x': append(options->extensions, optarg); return true;
    case 'o':
        append(options->assignments, optarg);
        return check(code, strchr(optarg, '=') ? NULL : "EXT.KEY=VALUE");
    case 'v':
        settings->log_level = (Optional){true, settings->log_level.given ? LOG_DEBUG : LOG_INFO};
        return true;
    case 'C': return check(code, parse_time(optarg, &settings->cycle_microseconds));
    case LEAKS: options->lists_leaks = true; return true;
    case ENGINE: return check(code, parse_engine(optarg, &settings->engine));
    case SLICE: return check(code, parse_time(optarg, &settings->slice_microseconds));
    case THREADS: return check(code, parse_threads(optarg, &settings->threads));
    case SEED: return check(code, parse_seed(optarg, &settings->seed));
    case MAX_MEMORY: return check(code, parse_size(optarg, &settings->max_memory));
    case MAX_DEPTH: return check(code, parse_depth(optarg, &settings->max_depth));
    case FIRST_MODE + MODE_NATIVE:
        options->dumps_after_run = optarg;
        return check(code, optarg && strcmp(optarg, "ran") != 0 ? "'ran', or nothing" : NULL) &&
               set_mode(options, MODE_NATIVE);
    case FIRST_MODE + MODE_IR: return ask_for_ir(options, optarg ?: "");
    case ':': return complain("the option '%s' needs a value", written);
    case '?':
        if (optopt >= ENGINE) return complain("--%s takes no value", name_of(optopt));
        return complain("unknown option '%s'; --help lists them", written);
    default: return set_mode(options, (Mode)(code - FIRST_MODE));
    }
}

// These two modes need a program in a file, and run it at full speed or not at all.
static bool check_file_mode(const Options *options, bool has_program) {
    if (options->mode != MODE_WATCH && options->mode != MODE_BUNDLE) return true;
    const char *mode = name_of(FIRST_MODE + (int)options->mode);
    const char *other = options->source                              ? "-e"
                        : options->lists_leaks                       ? "--leaks"
                        : options->settings.cycle_microseconds.value ? "--cycle"
                                                                     : NULL;
    if (other) return complain("--%s cannot go with %s", mode, other);
    return has_program || complain("no program given; the usage is crsn --%s%s PROGRAM", mode,
                                   options->bundle ? " OUT" : "");
}

int options_parse(Options *options, int argc, char **argv) {
    options->extensions = (char **)calloc(2 * ((size_t)argc + 1), sizeof(char *));
    if (!options->extensions) {
        complain("out of memory");
        return STATUS_USAGE;
    }
    options->assignments = options->extensions + argc + 1;
    for (int code, at = 1; (code = getopt_long(argc, argv, "+:e:C:c:x:o:vh", known, NULL)) != -1;
         at = optind) {
        if (code == 'h') {
            fputs(help, console.out);
            return 0;
        }
        if (code == VERSION) {
            fprintf(console.out, "crsn %s (plugin ABI %d)\n", crsn_version(), CRSN_ABI_VERSION);
            return 0;
        }
        if (!apply(options, code, argv[at])) return STATUS_USAGE;
    }
    if (!check_file_mode(options, optind < argc)) return STATUS_USAGE;
    if (options->mode == MODE_LSP && (options->source || optind < argc)) {
        complain("--lsp takes no program");
        return STATUS_USAGE;
    }
    if (options->mode == MODE_FORMAT && (options->source || optind >= argc)) {
        complain("--format takes the names of files, or '-'");
        return STATUS_USAGE;
    }
    if (options->mode == MODE_TEST && (options->source || optind >= argc)) {
        complain("--test takes the names of files");
        return STATUS_USAGE;
    }
    if (!options->source && optind >= argc) {
        if (options->mode == MODE_RUN && isatty(STDIN_FILENO)) options->mode = MODE_PROMPT;
        if (options->mode == MODE_LIST || options->mode == MODE_DESCRIBE ||
            options->mode == MODE_LSP || options->mode == MODE_PROMPT)
            return -1;
        complain("no program given; the usage is crsn [options] PROGRAM [arguments...], and --help "
                 "says more");
        return STATUS_USAGE;
    }
    if (!options->source) options->program = argv[optind++];
    options->arguments = (const char *const *)argv + optind;
    options->argument_count = (size_t)(argc - optind);
    return -1;
}

void options_free(Options *options) { free((void *)options->extensions); }
