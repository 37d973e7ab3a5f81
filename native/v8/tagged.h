// How V8 represents values on 64-bit CPUs without pointer compression, which is how Node is built.
#pragma once

#include "common/js.h"
#include "common/matches.h"
#include "common/readable.h"

// Declares a function that Node's binary should export. The addon loads without it: check for NULL.
#define FROM_NODE __attribute__((weak, visibility("default")))

// A small integer in the upper half, or the address of a heap object plus one.
// Whatever allocates may move objects: across such a call keep a handle, not a Tagged.
typedef uintptr_t Tagged;

// Whether a word of unknown meaning points at a heap object, of which `words` fields can be read. Ask for no more than
// the object has: it may be the last one before unmapped memory.
bool is_heap_object(Tagged value, size_t words);
// The index of the only one of `count` words, not counting word 0, that holds `value`. 0 if none does, or several.
// Stops at unreadable memory.
int word_holding(const void *words, int count, Tagged value);
bool any_word_holds(const void *words, int count, Tagged value);
// How far a search may go in a block from malloc. Beyond lies a neighbour, which can hold anything.
int allocated_words(void *block);
// A new handle for any heap value, also one that JavaScript must never see.
napi_value handle_of(napi_env env, Tagged value);
bool handles_hold_tagged_values(napi_env env);

// Runs one of our own scripts, whose result is an array, and gives its first `count` elements.
bool run_probe(napi_env env, const char *source, napi_value *results, uint32_t count);
// Throws ERR_FORK_UNKNOWN_RUNTIME, and returns false.
bool unknown_runtime(napi_env env, const char *what);

static inline Tagged tagged_of(napi_value handle) { return *(Tagged *)handle; }
static inline bool is_smi(Tagged value) { return (value & 1) == 0; }
static inline int smi_value(Tagged value) { return (int)((intptr_t)value >> 32); }
static inline Tagged smi_of(int value) { return (Tagged)(uint32_t)value << 32; }
static inline Tagged *fields_of(Tagged object) { return (Tagged *)(object - 1); }
// The offset and the range of the string types are those of v8-internal.h.
static inline int type_of(Tagged object) { return ((uint16_t *)fields_of(fields_of(object)[0]))[6]; }
// Of an object of fixed size; 0 for any other.
static inline int instance_words(Tagged object) { return ((uint8_t *)fields_of(fields_of(object)[0]))[8]; }
static inline bool has_type(Tagged value, int type) { return !is_smi(value) && type_of(value) == type; }
static inline bool is_string(Tagged value) { return !is_smi(value) && type_of(value) < 0x80; }
