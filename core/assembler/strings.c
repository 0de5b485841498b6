// String literals: as lists of characters, and as buffers that last as long as the program.
#include "assembler/assembler.h"
#include "runtime/bulk.h"

const crsn_list *decode_string(Pool *pool, const Node *node) {
    crsn_list *list = NEW(pool, crsn_list);
    list->items = NEW_ARRAY(pool, uint64_t, node->is.count + 1);
    const uint8_t *text = (const uint8_t *)node->is.text;
    for (size_t at = 0; at < node->is.count;) {
        uint32_t code;
        size_t length = crsn_utf8_decode(text + at, node->is.count - at, &code);
        // Only a folder's name, in the result of (=here ...), can hold bytes that are not UTF-8.
        list->items[list->count++] = code == CRSN_NOT_UTF8 ? (uint32_t)RAW_BYTE + text[at] : code;
        at += code == CRSN_NOT_UTF8 ? 1 : length;
    }
    return list;
}

bool make_literal(Assembler *a, const Node *node, uint64_t *handle) {
    Program *program = a->program;
    crsn_host *host = loader_host(a->loader);
    const crsn_list *text = decode_string(&program->pool, node);
    Dialogue *dialogue = a->dialogue;
    bool is_old = a->is_replaying && a->literal_count < dialogue->literals.count;
    uint64_t *noted = program->lineage ? inherit_literal(a, node) : &(uint64_t){0};
    if (is_old) *noted = dialogue->literals.at[a->literal_count++];
    Object *buffer =
        (Object *)(*noted ? host->find(host, *noted)
                          : host->create_named(host, "buffer", text->items, text->count));
    if (!buffer)
        return error_at(a, node, "%s", runtime_take_fault(a->loader->runtime) ?: "interrupted");
    char key[STRING_KEY_SIZE];
    *handle = *noted = buffer->is.handle;
    table_add(&program->strings, &program->pool, 0,
              pool_copy(&program->pool, program_string_key(*handle, key)), (void *)text);
    if (dialogue && !is_old) PUSH(dialogue->pool, dialogue->literals, *handle);
    buffer->is_literal = true;
    return true;
}
