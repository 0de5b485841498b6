// Reading lines from the terminal: with libedit's history and editing, if it can be opened.
#pragma once

#include <stddef.h>

typedef struct LineEditor LineEditor;

// Called for a Tab. It returns what to insert at the cursor, to be freed; and may print choices.
// If more input has come already, the Tab is likely part of a paste.
typedef char *Completer(void *user, const char *line, size_t cursor, bool is_pasted);

LineEditor *line_editor_open(Completer *complete, void *user);
void line_editor_close(LineEditor *editor);
// The line with its end, until the next call; NULL at the end of input, or after a signal.
const char *line_editor_read(LineEditor *editor, const char *prompt);
