#include "runtime/builtins.h"

#include "runtime/coroutines/coroutine.h"

static uint64_t low_bits(unsigned width) { return UINT64_MAX >> (64 - width); }

static void run_ld(crsn_call *call) {
    call->out[0] = call->in[0];
    call->flags = crsn_sign(call->in[0].u);
}

static void lower_ld(crsn_lowering *l) {
    l->output(l, 0, l->in[0]);
    l->sign_flags(l, l->in[0]);
}

// Input `into` with its slice replaced by the slice of input `from`.
static uint64_t splice(const crsn_call *call, int into, int from) {
    uint64_t mask = low_bits(call->width), bits = call->in[from].u >> call->offset[from] & mask;
    return (call->in[into].u & ~(mask << call->offset[into])) | bits << call->offset[into];
}

static crsn_ref lower_splice(crsn_lowering *l, int into, int from) {
    uint64_t mask = low_bits(l->width) << l->offset[into];
    uint64_t turn = (uint64_t)(l->offset[into] - l->offset[from]) & 63;
    crsn_ref moved = l->binary(l, CRSN_ROL, l->in[from], l->constant(l, turn));
    crsn_ref kept = l->binary(l, CRSN_AND, l->in[into], l->constant(l, ~mask));
    return l->binary(l, CRSN_OR, kept, l->binary(l, CRSN_AND, moved, l->constant(l, mask)));
}

static void run_ld_slice(crsn_call *call) {
    call->out[0].u = splice(call, 0, 1);
    call->flags = crsn_sign(call->out[0].u);
}

static void lower_ld_slice(crsn_lowering *l) {
    crsn_ref result = lower_splice(l, 0, 1);
    l->output(l, 0, result);
    l->sign_flags(l, result);
}

static void run_xch(crsn_call *call) {
    call->out[0] = call->in[1];
    call->out[1] = call->in[0];
}

static void lower_xch(crsn_lowering *l) {
    l->output(l, 0, l->in[1]);
    l->output(l, 1, l->in[0]);
}

static void run_xch_slice(crsn_call *call) {
    call->out[0].u = splice(call, 0, 1);
    call->out[1].u = splice(call, 1, 0);
}

static void lower_xch_slice(crsn_lowering *l) {
    l->output(l, 0, lower_splice(l, 0, 1));
    l->output(l, 1, lower_splice(l, 1, 0));
}

static void run_cas(crsn_call *call) {
    bool is_expected =
        call->width ? splice(call, 0, 1) == call->in[0].u : call->in[0].u == call->in[1].u;
    call->out[0].u = !is_expected  ? call->in[0].u
                     : call->width ? splice(call, 0, 2)
                                   : call->in[2].u;
    call->flags = is_expected ? CRSN_EQ : 0;
}

static void lower_cas(crsn_lowering *l) {
    crsn_ref is_expected =
        l->binary(l, CRSN_IS_EQ, l->in[0], l->width ? lower_splice(l, 0, 1) : l->in[1]);
    l->output(l, 0,
              l->select(l, is_expected, l->width ? lower_splice(l, 0, 2) : l->in[2], l->in[0]));
    l->flag(l, CRSN_EQ, is_expected);
}

static void run_stf(crsn_call *call) { call->out[0] = call->in[0]; }
static void lower_stf(crsn_lowering *l) { l->output(l, 0, l->in[0]); }

static void run_ldf(crsn_call *call) { call->flags = call->in[0].u & ALL_FLAGS; }

static void lower_ldf(crsn_lowering *l) {
    for (uint32_t flag = 1; flag & ALL_FLAGS; flag <<= 1)
        l->flag(l, flag, l->binary(l, CRSN_AND, l->in[0], l->constant(l, flag)));
}

static void run_del(crsn_call *call) { handle_delete(runtime_of(call->host), call->in[0].u); }

static void run_keep(crsn_call *call) { handle_keep(runtime_of(call->host), call->in[0].u); }

static void run_halt(crsn_call *call) {
    call->host->exit(call->host, call->count ? (int)(call->in[0].u & 255) : 0);
}

// A deadline that has already passed gives a negative time, which must not wait for ever.
static void run_sleep(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    int64_t time = call->in[0].i < 0 ? 0 : call->in[0].i;
    if (!coroutine_sleep(runtime, time) && call->host->wait(call->host, -1, time))
        runtime->time_slept += (uint64_t)time;
}

// ldn and lds read and write many times, which no signature can say, so they are kinds of op.
static const OpKind repeat = OP_REPEAT, sequence = OP_SEQUENCE;

OpKind op_kind_of(const Form *form) {
    return form->is.run ? OP_APPLY : *(const OpKind *)form->is.data;
}

static const crsn_instruction instructions[] = {
    {"ld", "Wr Rd", run_ld, CRSN_PURE | CRSN_NO_SHORT_FORM | TRAIT_COPIES, "Copy a value.",
     lower_ld},
    {"ldXX", "Wr Rd.slice'into Rd.slice'from", run_ld_slice, CRSN_PURE,
     "The first source, with XX of its bits replaced by XX bits of the second.", lower_ld_slice},
    {"ldn", "Wr Rd'source Rd'count", NULL, CRSN_NO_SHORT_FORM,
     "Read the source and write the destination count times, or until the source has nothing more "
     "to give.",
     NULL, &repeat},
    {"lds", "Wr List", NULL, 0, "Write each value of a list, or each character of a string.", NULL,
     &sequence},
    {"lds", "Wr @Obj", NULL, 0,
     "Write each item of a buffer, or all that is left of a stream. A buffer keeps its items.",
     NULL, &sequence},
    {"xch", "RW RW", run_xch, CRSN_PURE, "Exchange two values.", lower_xch},
    {"xchXX", "RW.slice RW.slice", run_xch_slice, CRSN_PURE, "Exchange XX bits of two values.",
     lower_xch_slice},
    {"stf", "Wr", run_stf, CRSN_KEEPS_FLAGS | TRAIT_READS_FLAGS, "Store the flags as a value.",
     lower_stf},
    {"ldf", "Rd", run_ldf, CRSN_PURE | CRSN_SETS_ONLY(ALL_FLAGS),
     "Set the flags from the low 12 bits of a value.", lower_ldf},
    {"del", "@Obj", run_del, TRAIT_TAKES_HANDLES | CRSN_SETS_ONLY(0),
     "Delete an object. Its handle never becomes valid again."},
    {"keep", "@Obj", run_keep, TRAIT_TAKES_HANDLES | CRSN_KEEPS_OBJECTS | CRSN_SETS_ONLY(0),
     "Take the object out of all scopes, so that none of them deletes it."},
    {"halt", "[Rd.int'status]", run_halt, TRAIT_ENDS,
     "End the program, with the low 8 bits of the status, or with 0."},
    {"sleep", "Rd.int'microseconds", run_sleep, CRSN_KEEPS_FLAGS | TRAIT_SWITCHES,
     "Flush the output and wait. A negative time does not wait."},
    {"cas", "RW Rd'expected Rd'new", run_cas, CRSN_PURE,
     "Store the new value if the present one is the expected one, and then set eq.", lower_cas},
    {"casXX", "RW.slice Rd.slice'expected Rd.slice'new", run_cas, CRSN_PURE,
     "The same for XX bits of each.", lower_cas},
    CRSN_TABLE(assertion_instructions),
    CRSN_TABLE(coroutine_instructions),
    {0},
};

static const crsn_setting settings[] = {
    {"baseline", CRSN_SETTING_BOOL, offsetof(CoreSettings, baseline), "false",
     "Compile for any x86-64, without BMI2, LZCNT, POPCNT, SSE4.1 or AVX."},
    {"check_facts", CRSN_SETTING_BOOL, offsetof(CoreSettings, check_facts), "false",
     "For testing: native code tests each fact that the compiler relied on."},
    {"collect_always", CRSN_SETTING_BOOL, offsetof(CoreSettings, collect_always), "false",
     "For testing: collect at every chance, so that a handle which is hidden, or which a plugin "
     "fails to report, is found out at once."},
    {"collect_edition_1", CRSN_SETTING_BOOL, offsetof(CoreSettings, collect_edition_1), "false",
     "For testing: also collect the objects of files without (edition 2)."},
    {"lanes", CRSN_SETTING_INTEGER, offsetof(CoreSettings, lanes), "8",
     "The widest vectors that kernels may use, if the processor has them: 8 for AVX-512, 4 for "
     "AVX2, or 1."},
    {"perf_map", CRSN_SETTING_BOOL, offsetof(CoreSettings, perf_map), "false",
     "Name native code in /tmp/perf-PID.map, where perf looks."},
    {"skip_passes", CRSN_SETTING_TEXT, offsetof(CoreSettings, skip_passes), "",
     "For testing: the compilers' passes to turn off, separated by commas."},
    {"strict", CRSN_SETTING_BOOL, offsetof(CoreSettings, strict), "false",
     "For testing: verify, and abort at any internal failure. CRSN_STRICT=1 in the environment "
     "does the same."},
    {"verify", CRSN_SETTING_BOOL, offsetof(CoreSettings, verify), "false",
     "Verify the compilers' work after each pass. What fails is left to the interpreter."},
    {"warmup", CRSN_SETTING_INTEGER, offsetof(CoreSettings, warmup), "0",
     "For testing: compile after this many jumps and calls, whatever it costs."},
    {0},
};

static const crsn_advice advice[] = {
    {"mov move set let load store assign", "a value is copied with (ld TO FROM)"},
    {"if when unless cond else elif then", "a test is a branch of the instruction that sets the "
                                           "flags, as in (INSTRUCTION ... (z? ...) (else? ...))"},
    {"jmp jump goto br", "a jump is (j :label)"},
    {"je jne jz jnz jl jle jg jge jeq jlt jgt beq bne blt bge",
     "a jump takes its condition as a suffix, as in (j.ne :label)"},
    {"while do repeat until", "write (loop ...), and leave it with (break)"},
    {"foreach", "write (each ITEM @buffer ...)"},
    {"case match", "write (switch VALUE (CONSTANT ...) (else ...))"},
    {"fn func function defun define lambda procedure", "a routine is (proc NAME ARGUMENT... ...)"},
    {"return rts", "write (ret VALUE...)"},
    {"jsr gosub invoke apply", "write (call NAME VALUE...), or calli for a routine as a value"},
    {"const constant equ", "a constant is (def NAME VALUE)"},
    {"struct class defstruct", "a kind of object with named fields is (record NAME FIELD...)"},
    {"local", "write (var NAME...)"},
    {"import require", "write (include \"file\"), or (use \"extension\")"},
    {"exit quit hlt stop", "write (halt) or (halt STATUS)"},
    {"free delete close", "an object is closed and freed with (del @handle)"},
    {"swap xchg", "write (xch A B)"},
    {"throw raise panic error assert", "write (fault \"message\")"},
    {"go async fork thread", "a coroutine is started with (spawn TO ROUTINE VALUE...)"},
    {"await", "(ld TO @coroutine) waits for its next value, and (join @coroutine) for its end"},
    {"label", "a label is (:name)"},
    {0},
};

static const crsn_type *const types[] = {&coroutine_type, NULL};

static const crsn_constant constants[] = {
    // The assembler gives it its value.
    {"IS_MAIN", {0}, "1 in the program's own file and its parts, and 0 in an included file."},
    {0}};

const crsn_extension builtin_extension = {CRSN_LAYOUT,
                                          "core",
                                          "Control flow, names, and moving values.",
                                          instructions,
                                          .constants = constants,
                                          .types = types,
                                          .settings = settings,
                                          .state_size = sizeof(CoreSettings),
                                          .is_standard = true,
                                          .reports_handles = true,
                                          .advice = advice};
