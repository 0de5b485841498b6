// SQLite for crsn: a plugin round a library that calls back.
#include <crsn/ext.h>
#include <sqlite3.h>

// Deleting or collecting a database closes it. SQLite waits with that for a query that is still
// running.
static void destroy(crsn_host *host, crsn_object *object) {
    (void)host;
    sqlite3_close_v2(object->data);
}

static const crsn_type database = {sizeof(crsn_type), "database", .destroy = destroy};

static void run_open(crsn_call *call) {
    crsn_host *host = call->host;
    char *path = host->to_string(host, call->in[0].list);
    sqlite3 *connection = NULL;
    bool is_open = path && sqlite3_open(path, &connection) == SQLITE_OK;
    host->release(host, path);
    if (!is_open)
        host->explain(host, "%s", connection ? sqlite3_errmsg(connection) : "that is no path");
    crsn_object *object = is_open ? host->create(host, &database) : NULL;
    if (!object) {
        sqlite3_close(connection);
        call->flags = CRSN_REFUSED;
        return;
    }
    object->data = connection;
    call->out[0].u = object->handle;
}

enum { MOST_COLUMNS = 16 };

// The routine may delete any object, so those that it gets are found anew by their handles.
static bool pass_row(crsn_host *host, uint64_t routine, sqlite3_stmt *row, size_t count) {
    uint64_t values[MOST_COLUMNS] = {0}, wants_no_more = 0;
    bool is_text[MOST_COLUMNS] = {0};
    for (size_t i = 0; i < count; i++) {
        int type = sqlite3_column_type(row, (int)i);
        is_text[i] = type == SQLITE_TEXT || type == SQLITE_BLOB;
        const char *string = is_text[i] ? (const char *)sqlite3_column_text(row, (int)i) : NULL;
        const crsn_object *text = is_text[i] ? host->from_string(host, string ? string : "") : NULL;
        values[i] = text                   ? text->handle
                    : type == SQLITE_FLOAT ? (crsn_value){.f = sqlite3_column_double(row, (int)i)}.u
                                           : (uint64_t)sqlite3_column_int64(row, (int)i);
    }
    bool has_returned = host->call(host, routine, values, count, &wants_no_more, 1);
    for (size_t i = 0; i < count; i++) {
        crsn_object *text = is_text[i] ? host->find(host, values[i]) : NULL;
        if (text) host->destroy(host, text);
    }
    return has_returned && !wants_no_more;
}

// Returns SQLITE_ROW if the routine has had enough.
static int run_statement(const crsn_call *call, sqlite3_stmt *statement) {
    size_t count = (size_t)sqlite3_column_count(statement);
    int status;
    while ((status = sqlite3_step(statement)) == SQLITE_ROW) {
        if (call->count < 3) continue;
        if (count > MOST_COLUMNS) call->host->fault(call->host, "a row has at most 16 columns");
        if (count > MOST_COLUMNS || !pass_row(call->host, call->in[2].u, statement, count)) break;
    }
    return status;
}

static void run_sql(crsn_call *call) {
    crsn_host *host = call->host;
    sqlite3 *connection = call->in[0].object->data;
    uint64_t handle = call->in[0].object->handle;
    char *text = host->to_string(host, call->in[1].list);
    if (!text) {
        host->fault(host, "SQL cannot hold a NUL, or a value that is no character");
        return;
    }
    int status = SQLITE_DONE;
    for (const char *next = text; *next && status == SQLITE_DONE && host->find(host, handle);) {
        sqlite3_stmt *statement;
        status = sqlite3_prepare_v2(connection, next, -1, &statement, &next);
        if (status == SQLITE_OK) status = statement ? run_statement(call, statement) : SQLITE_DONE;
        if (status != SQLITE_DONE && status != SQLITE_ROW)
            host->fault(host, "SQLite: %s",
                        host->find(host, handle) ? sqlite3_errmsg(connection)
                                                 : sqlite3_errstr(status));
        sqlite3_finalize(statement);
    }
    host->release(host, text);
}

static const crsn_instruction instructions[] = {
    {"sql-open", "Wr.new:database Text'path", run_open, 0,
     "Open a database, or make one; refused on failure."},
    {"sql", "@database Text [Routine'row]", run_sql, 0,
     "Run statements. The routine gets each row's columns, and returns 1 to stop. Texts are "
     "buffers "
     "that last until it returns."},
    {0},
};

static const crsn_type *const types[] = {&database, NULL};

static const crsn_refusal refusals[] = {
    {"sql-open", .is_expected = true},
    {0},
};

// It holds no handles, so it needs no `report` hook.
CRSN_EXTENSION("sqlite", "SQLite databases.", instructions, .types = types, .refusals = refusals,
               .reports_handles = true);
