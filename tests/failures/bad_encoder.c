// Preloaded into crsn, this gives it a Zydis that cannot encode a multiplication.
#include <dlfcn.h>
#include <string.h>

// A request starts with the machine's mode, the allowed encodings and the mnemonic.
typedef unsigned Encode(const int *request, void *code, void *length);

static Encode *encode;
static const char *(*name_of)(int mnemonic);

static unsigned encode_most(const int *request, void *code, void *length) {
    const unsigned failure = 0x80200000;
    return strstr(name_of(request[2]), "mul") ? failure : encode(request, code, length);
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
void *dlsym(void *library, const char *name) {
    void *(*real)(void *, const char *) = dlvsym(RTLD_NEXT, "dlsym", "GLIBC_2.2.5");
    if (strcmp(name, "ZydisEncoderEncodeInstruction") != 0) return real(library, name);
    encode = real(library, name);
    name_of = real(library, "ZydisMnemonicGetString");
    return encode_most;
}
