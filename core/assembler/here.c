// (=here "PATH"): the path of a file beside the source. It becomes a string before its statement is
// assembled, so it may stand wherever a string may.
#include <string.h>

#include "assembler/assembler.h"
#include "support/paths.h"

// A plugin may have an instruction of that name.
static bool is_here(Assembler *a, const Node *node) {
    return is_computed(node) && strcmp(node_item(node, 0)->is.text, "=here") == 0 &&
           (node_item(node, 0)->is_standard ||
            !table_find(&a->loader->registry->mnemonics, FOREIGN_NAMES, "here"));
}

// The text of a string, or of a constant that names one; otherwise NULL.
static const char *known_text(Assembler *a, const Node *node) {
    if (node_is(node, CRSN_NODE_STRING))
        return strlen(node->is.text) == node->is.count ? node->is.text : NULL;
    Operand constant;
    if (!peek_name(a, is_object(node) ? make_word(a, node, "", node->is.text + 1) : node,
                   &constant) ||
        constant.notation != NOTATION_STRING)
        return NULL;
    char key[STRING_KEY_SIZE];
    const crsn_list *codes =
        table_find(&a->program->strings, 0, program_string_key(constant.value, key));
    uint8_t *text = pool_allocate(node_pool(a), 4 * codes->count + 1), *end = text;
    for (uint64_t i = 0; i < codes->count; i++) end += crsn_utf8_encode(codes->items[i], end);
    return (char *)text;
}

// `name` is NULL if the form has too few or too many operands.
static const Node *path_beside_source(Assembler *a, const Node *form, const Node *name) {
    const char *written = name ? known_text(a, name) : NULL, *path = "";
    if (written) {
        path =
            path_absolute(node_pool(a), path_from(node_pool(a), folder_for(a, written), written));
        loader_note_file(a->loader,
                         (crsn_file){CRSN_FILE_NAMED, path, written,
                                     sources_place(&a->program->sources, name->span.start)});
    } else {
        error_at(a, name ?: form, "'here' takes one string, which is known at assembly");
        diagnostics_hint(
            a->diagnostics,
            "for a name that is worked out in the run, write (=os-path (=here \"FOLDER\") @name)");
    }
    Node *string = NEW(node_pool(a), Node);
    *string =
        (Node){.is = {CRSN_NODE_STRING, (uint32_t)strlen(path), NULL, path}, .span = form->span};
    return string;
}

const Node *replace_here_forms(Assembler *a, const Node *node) {
    const Node *inner = node_inner_form(node), *form = inner ?: node;
    if (!node_is(form, CRSN_NODE_LIST)) return node;
    for (uint32_t i = 0; i < form->is.count; i++)
        ((const Node **)form->is.items)[i] = replace_here_forms(a, node_item(form, i));
    bool has_steps = inner && node->is.text[node->is.count - 1] != ')';
    if (!is_here(a, form) || has_steps) return node;
    return path_beside_source(a, form, form->is.count == 2 ? node_item(form, 1) : NULL);
}

void assemble_here(Assembler *a, const Statement *s) {
    if (expect_operands(a, s, 2, 2))
        emit_copy(a, s, s->operands[0], path_beside_source(a, s->form, s->operands[1]));
}
