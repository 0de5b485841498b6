
#include "../workloads/workload.h"

static int board[81];
static uint64_t found, tries, wanted;

static int digit_at(int row, int column) { return board[row * 9 + column]; }

static bool fits(int row, int column, int digit) {
    for (int i = 0; i < 9; i++)
        if (digit_at(row, i) == digit || digit_at(i, column) == digit) return false;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            if (digit_at(row - row % 3 + i, column - column % 3 + j) == digit) return false;
    return true;
}

static void solve(int cell) {
    if (cell == 81) return (void)found++;
    if (board[cell]) return solve(cell + 1);
    for (int digit = 1; digit <= 9 && found != wanted; digit++)
        if (fits(cell / 9, cell % 9, digit))
            tries++, board[cell] = digit, solve(cell + 1), board[cell] = 0;
}

static uint64_t run(uint64_t solutions) {
    const char *clues = "0030206009003050010018064000081029007";
    for (int i = 0; clues[i]; i++) board[i] = clues[i] - '0';
    wanted = solutions;
    solve(0);
    return tries + found;
}
