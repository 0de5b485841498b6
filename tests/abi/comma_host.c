// Runs a program in a locale that writes a decimal comma.
#include <crsn/crsn.h>
#include <locale.h>

int main(int argc, char **argv) {
    if (argc < 2 || !setlocale(LC_ALL, "")) return 2;
    if (*localeconv()->decimal_point != ',') return 3;
    crsn_vm *vm = crsn_new();
    int status = crsn_use_standard(vm) || crsn_load_file(vm, argv[1]) || crsn_run(vm);
    crsn_free(vm);
    return status;
}
