// The few public functions of V8 that Node-API lacks. Node's binary exports them; a napi_value is their `this`.
#pragma once

#include "tagged.h"

#define V8_FUNCTION(symbol) __asm__(symbol) FROM_NODE

// Larger than v8::ScriptOrigin, whose fields differ between versions.
typedef struct {
  void *fields[32];
} V8ScriptOrigin;

typedef struct {
  bool is_known, value;
} V8MaybeBool;

void *v8_current_isolate(void) V8_FUNCTION("_ZN2v87Isolate10GetCurrentEv");
int v8_identity_hash(napi_value object) V8_FUNCTION("_ZN2v86Object15GetIdentityHashEv");
napi_value v8_bound_target(napi_value function) V8_FUNCTION("_ZNK2v88Function16GetBoundFunctionEv");
int v8_line_number(napi_value function) V8_FUNCTION("_ZNK2v88Function19GetScriptLineNumberEv");
int v8_script_id(napi_value function) V8_FUNCTION("_ZNK2v88Function8ScriptIdEv");
V8ScriptOrigin v8_script_origin(napi_value function) V8_FUNCTION("_ZNK2v88Function15GetScriptOriginEv");
napi_value v8_current_context(void *isolate) V8_FUNCTION("_ZN2v87Isolate17GetCurrentContextEv");
V8MaybeBool v8_has_accessor(napi_value object, napi_value context, napi_value key)
    V8_FUNCTION("_ZN2v86Object28HasRealNamedCallbackPropertyENS_5LocalINS_7ContextEEENS1_INS_4NameEEE");
napi_value v8_own_keys(napi_value object, napi_value context, int filter, int conversion) V8_FUNCTION(
    "_ZN2v86Object19GetOwnPropertyNamesENS_5LocalINS_7ContextEEENS_14PropertyFilterENS_17KeyConversionModeE");
napi_value v8_get_private(napi_value object, napi_value context, napi_value name)
    V8_FUNCTION("_ZN2v86Object10GetPrivateENS_5LocalINS_7ContextEEENS1_INS_7PrivateEEE");
void *v8_heap_profiler(void *isolate) V8_FUNCTION("_ZN2v87Isolate15GetHeapProfilerEv");
void v8_query_objects(void *profiler, napi_value context, void *predicate, void *vector) V8_FUNCTION(
    "_ZN2v812HeapProfiler12QueryObjectsENS_5LocalINS_7ContextEEEPNS_20QueryObjectPredicateEPSt6vectorINS_6GlobalINS_"
    "6ObjectEEESaIS9_EE");
