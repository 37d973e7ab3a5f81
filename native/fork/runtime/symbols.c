#include "symbols.h"

#include <dlfcn.h>
#include <link.h>
#include <stddef.h>

Runtime runtime;

#define FIND(field, name) (*(void **)&runtime.field = dlsym(RTLD_DEFAULT, name))
#define NEED(field, name) \
  if (FIND(field, name) == NULL) return name

// dladdr1 gives the ELF symbol, and with it the function's length.
static void find_spawn_sync(void) {
  void *start = dlsym(RTLD_DEFAULT, "_ZN4node17SyncProcessRunner5SpawnERKN2v820FunctionCallbackInfoINS1_5ValueEEE");
  Dl_info info;
  void *symbol = NULL;
  if (start == NULL || !dladdr1(start, &info, &symbol, RTLD_DL_SYMENT) || symbol == NULL) return;
  runtime.spawn_sync.start = (uintptr_t)start;
  runtime.spawn_sync.end = (uintptr_t)start + ((const ElfW(Sym) *)symbol)->st_size;
}

const char *runtime_init(void) {
  NEED(current_isolate, "_ZN2v87Isolate13TryGetCurrentEv");
  NEED(request_interrupt, "_ZN2v87Isolate16RequestInterruptEPFvPS0_PvES2_");
  NEED(is_terminating, "_ZN2v87Isolate22IsExecutionTerminatingEv");
  NEED(terminate, "_ZN2v87Isolate18TerminateExecutionEv");
  NEED(cancel_termination, "_ZN2v87Isolate24CancelTerminateExecutionEv");
  NEED(current_context, "_ZN2v87Isolate17GetCurrentContextEv");
  NEED(environment_of, "_ZN4node21GetCurrentEnvironmentEN2v85LocalINS0_7ContextEEE");
  NEED(main_context, "_ZN4node14GetMainContextEPNS_11EnvironmentE");
  NEED(new_string, "_ZN2v86String11NewFromUtf8EPNS_7IsolateEPKcNS_13NewStringTypeEi");
  NEED(compile, "_ZN2v86Script7CompileENS_5LocalINS_7ContextEEENS1_INS_6StringEEEPNS_12ScriptOriginE");
  NEED(run, "_ZN2v86Script3RunENS_5LocalINS_7ContextEEE");
  NEED(run_at_exit, "_ZN4node9RunAtExitEPNS_11EnvironmentE");
  FIND(handle_wasm_trap, "_ZN2v829TryHandleWebAssemblyTrapPosixEiP9siginfo_tPv");
  FIND(start_time, "_ZN4node11per_process15node_start_timeE");
  FIND(time_origin, "_ZN4node11performance25performance_process_startE");
  FIND(time_origin_timestamp, "_ZN4node11performance35performance_process_start_timestampE");
  // Its accessor has had two names.
  if (FIND(tracing_agent, "_ZN4node7tracing5Agent11GetInstanceEv") == NULL) {
    FIND(tracing_agent, "_ZN4node7tracing16TraceEventHelper8GetAgentEv");
  }
  find_spawn_sync();
  return NULL;
}
