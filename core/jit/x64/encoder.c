#include "jit/x64/encoder.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

enum { ROOM = 128 };

const char *jit_library(void) { return CRSN_ZYDIS_FILE; }

// Opened on demand, because most runs are over before they would gain from it. If the library is no
// longer where the build found it, the system's search gets a try.
const char *backend_open(Jit *jit) {
    const char *file = CRSN_ZYDIS_FILE, *slash = strrchr(file, '/');
    Backend backend = {.library = dlopen(file, RTLD_LAZY | RTLD_LOCAL)};
    if (!backend.library && slash) backend.library = dlopen(slash + 1, RTLD_LAZY | RTLD_LOCAL);
    if (!backend.library) return "the library Zydis cannot be loaded from " CRSN_ZYDIS_FILE;
    backend.encode = dlsym(backend.library, "ZydisEncoderEncodeInstruction");
    backend.fill = dlsym(backend.library, "ZydisEncoderNopFill");
    backend.disassemble = dlsym(backend.library, "ZydisDisassembleIntel");
    backend.name_of = dlsym(backend.library, "ZydisMnemonicGetString");
    bool is_whole = backend.encode && backend.fill && backend.disassemble && backend.name_of;
    if (jit && is_whole && (jit->backend = malloc(sizeof backend))) {
        *jit->backend = backend;
        return NULL;
    }
    dlclose(backend.library);
    return !is_whole ? "the library Zydis lacks its encoder" : jit ? "out of memory" : NULL;
}

void backend_close(Jit *jit) {
    if (jit->backend) dlclose(jit->backend->library);
    free(jit->backend);
}

static bool keeps_flags(ZydisMnemonic mnemonic) {
    return mnemonic == ZYDIS_MNEMONIC_MOV || mnemonic == ZYDIS_MNEMONIC_MOVQ ||
           mnemonic == ZYDIS_MNEMONIC_MOVAPS || mnemonic == ZYDIS_MNEMONIC_LEA ||
           mnemonic == ZYDIS_MNEMONIC_MOVZX ||
           (mnemonic >= ZYDIS_MNEMONIC_CMOVB && mnemonic <= ZYDIS_MNEMONIC_CMOVZ);
}

static void make_room(Emitter *e) {
    if (e->jit->space.code_end - code_here(e) < ROOM) jit_give_up(e->jit);
}

void cannot_emit(const Emitter *e, const char *shown) {
    jit_fail(e->jit, "the back end has no code for '%s'", shown);
}

static void encode(Emitter *e, const ZydisEncoderRequest *request) {
    ZyanUSize length = ROOM;
    make_room(e);
    ZyanStatus status = e->backend->encode(request, code_here(e), &length);
    if (ZYAN_FAILED(status))
        jit_fail(e->jit, "Zydis cannot encode '%s' with these %u operands (status 0x%x)",
                 e->backend->name_of(request->mnemonic) ?: "?", request->operand_count,
                 (unsigned)status);
    e->jit->space.code_next += length;
    if (!keeps_flags(request->mnemonic)) e->compared = e->result = NULL;
}

void emit_instruction(Emitter *e, ZydisMnemonic mnemonic, size_t count,
                      const X64Operand *operands) {
    ZydisEncoderRequest request = {.machine_mode = ZYDIS_MACHINE_MODE_LONG_64,
                                   .mnemonic = mnemonic,
                                   .operand_count = (ZyanU8)count};
    ZyanI64 *relative = NULL;
    for (size_t i = 0; i < count; i++) {
        request.operands[i] = operands[i];
        if (operands[i].mem.base == ZYDIS_REGISTER_RIP)
            relative = &request.operands[i].mem.displacement;
    }
    if (!relative) return encode(e, &request);
    // The distance counts from the instruction's end, so its length is found first.
    uint8_t *start = code_here(e);
    ZyanI64 address = *relative;
    *relative = 0;
    encode(e, &request);
    *relative = address - (intptr_t)code_here(e);
    e->jit->space.code_next = start;
    encode(e, &request);
}

void emit_prefix(Emitter *e, uint8_t prefix) {
    make_room(e);
    *e->jit->space.code_next++ = prefix;
}

// Emits a jump, a call or a move whose last 32 bits are filled in later. It is encoded once, and
// copied from then on. Returns its end.
static uint8_t *emit_template(Emitter *e, unsigned index, ZydisMnemonic mnemonic) {
    Template *template = &e->backend->templates[index];
    uint8_t *start = code_here(e);
    if (template->length) {
        make_room(e);
        memcpy(start, template->bytes, sizeof template->bytes);
        return e->jit->space.code_next += template->length;
    }
    if (index == NUMBER_TEMPLATE)
        EMIT_AS(e, mnemonic, sized_reg(RAX, 4), immediate(INT32_MAX));
    else
        encode(e, &(ZydisEncoderRequest){.machine_mode = ZYDIS_MACHINE_MODE_LONG_64,
                                         .mnemonic = mnemonic,
                                         .operand_count = 1,
                                         .operands = {immediate(0)},
                                         .branch_type = ZYDIS_BRANCH_TYPE_NEAR,
                                         .branch_width = ZYDIS_BRANCH_WIDTH_32});
    memcpy(template->bytes, start, template->length = (uint8_t)(code_here(e) - start));
    return code_here(e);
}

void patch_jump(uint8_t *after, const uint8_t *to) {
    int32_t distance = (int32_t)(to - after);
    memcpy(after - sizeof distance, &distance, sizeof distance);
}

static uint8_t *emit_linked(Emitter *e, unsigned index, ZydisMnemonic mnemonic, const uint8_t *to) {
    uint8_t *after = emit_template(e, index, mnemonic);
    if (to) patch_jump(after, to);
    e->compared = e->result = NULL;
    return after;
}

uint8_t *emit_jump(Emitter *e, const uint8_t *to) {
    return emit_linked(e, JUMP_TEMPLATE, ZYDIS_MNEMONIC_JMP, to);
}
uint8_t *emit_call_of(Emitter *e, const uint8_t *to) {
    return emit_linked(e, CALL_TEMPLATE, ZYDIS_MNEMONIC_CALL, to);
}

void emit_number(Emitter *e, uint32_t number) {
    memcpy(emit_template(e, NUMBER_TEMPLATE, ZYDIS_MNEMONIC_MOV) - sizeof number, &number,
           sizeof number);
}

#define BY_FLAG(prefix)                                                                            \
    {prefix##O, prefix##NO, prefix##B, prefix##NB, prefix##Z, prefix##NZ, prefix##BE, prefix##NBE, \
     prefix##S, prefix##NS, prefix##P, prefix##NP, prefix##L, prefix##NL, prefix##LE, prefix##NLE}

uint8_t *emit_jump_if(Emitter *e, Flag flag, const uint8_t *to) {
    static const ZydisMnemonic mnemonics[] = BY_FLAG(ZYDIS_MNEMONIC_J);
    return emit_linked(e, flag, mnemonics[flag], to);
}

void emit_set_if(Emitter *e, Flag flag, Register to) {
    static const ZydisMnemonic mnemonics[] = BY_FLAG(ZYDIS_MNEMONIC_SET);
    EMIT_AS(e, mnemonics[flag], sized_reg(RAX, 1));
    EMIT(e, MOVZX, sized_reg(to, 4), sized_reg(RAX, 1));
}

void emit_move_if(Emitter *e, Flag flag, Register to, X64Operand from) {
    static const ZydisMnemonic mnemonics[] = BY_FLAG(ZYDIS_MNEMONIC_CMOV);
    EMIT_AS(e, mnemonics[flag], reg(to), from);
}

void emit_alignment(Emitter *e, size_t alignment) {
    size_t length = -(uintptr_t)code_here(e) % alignment;
    make_room(e);
    if (length) e->backend->fill(code_here(e), length);
    e->jit->space.code_next += length;
}

X64Operand sized_reg(Register number, uint8_t size) {
    // Zydis lists AH to BH between BL and SPL.
    int first = number >= XMM0 ? ZYDIS_REGISTER_XMM0 - XMM0
                : size == 8    ? ZYDIS_REGISTER_RAX
                : size == 4    ? ZYDIS_REGISTER_EAX
                : size == 2    ? ZYDIS_REGISTER_AX
                : number < RSP ? ZYDIS_REGISTER_AL
                               : ZYDIS_REGISTER_SPL - RSP;
    return (X64Operand){.type = ZYDIS_OPERAND_TYPE_REGISTER,
                        .reg.value = (ZydisRegister)(first + (int)number)};
}

X64Operand immediate(int64_t value) {
    return (X64Operand){.type = ZYDIS_OPERAND_TYPE_IMMEDIATE, .imm.s = value};
}

X64Operand memory(Register base, int64_t offset, uint8_t size) {
    return (X64Operand){.type = ZYDIS_OPERAND_TYPE_MEMORY,
                        .mem = {.base = reg(base).reg.value, .displacement = offset, .size = size}};
}

X64Operand indexed(Register base, Register index, uint8_t scale, int64_t offset, uint8_t size) {
    return (X64Operand){.type = ZYDIS_OPERAND_TYPE_MEMORY,
                        .mem = {.base = reg(base).reg.value,
                                .index = reg(index).reg.value,
                                .scale = scale,
                                .displacement = offset,
                                .size = size}};
}

static bool is_data(const Emitter *e, uintptr_t address) {
    return address >= (uintptr_t)e->jit->space.data && address < (uintptr_t)e->jit->space.code;
}

bool is_near(const Emitter *e, uintptr_t address) {
    return is_data(e, address) || is_near_runtime(e->jit, address);
}

X64Operand absolute(const Emitter *e, uintptr_t address, uint8_t size) {
    if (!is_data(e, address))
        return memory(RUNTIME, (int64_t)(address - (uintptr_t)e->jit->runtime), size);
    return (X64Operand){
        .type = ZYDIS_OPERAND_TYPE_MEMORY,
        .mem = {.base = ZYDIS_REGISTER_RIP, .displacement = (int64_t)address, .size = size}};
}

size_t backend_disassemble(Jit *jit, const uint8_t *at, Text *text) {
    ZydisDisassembledInstruction decoded;
    if (ZYAN_FAILED(jit->backend->disassemble(ZYDIS_MACHINE_MODE_LONG_64,
                                              (ZyanU64)(at - jit->space.data), at,
                                              (size_t)(jit->space.code_next - at), &decoded))) {
        text_put(text, "?");
        return 1;
    }
    // Addresses count from the start of the code space, and need none of their leading zeros.
    for (const char *c = decoded.text; *c; c++) {
        text_add(text, c, 1);
        if (*c == 'x' && c > decoded.text && c[-1] == '0')
            while (c[1] == '0' && c[2] >= '0' && c[2] <= 'F') c++;
    }
    return decoded.info.length;
}
