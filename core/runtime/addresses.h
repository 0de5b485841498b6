// Address space for arrays that grow, yet must never move.
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { HUGE_PAGE = 2 << 20 };

// Sets that many addresses aside, with no memory behind them. They start at `wanted`, if that is
// not 0 and is free. Returns NULL if the system refuses, or if it limits the address space.
void *addresses_reserve(uintptr_t wanted, size_t size);
// Makes part of a reservation usable.
bool addresses_commit(void *start, size_t size);
// For when nothing can be reserved: usable memory, at a place where the addresses that follow are
// likely to stay free. `owner` tells one array from another. NULL if there is no memory.
void *addresses_map_apart(const void *owner, size_t size);
// Doubles an array of that size in place, within its reservation or else past its end.
bool addresses_double(void *start, size_t size, bool is_reserved);
// Call this after doubling an array that is read in any order, which small pages make slow. A huge
// page that is partly used wastes the rest, so a small array gets them only for the half that is
// full.
void addresses_use_huge_pages(void *start, size_t half);
