// Included before every file. A new glibc gives these functions new symbol versions, and an addon that asked
// for them would not load on Node's floor, glibc 2.28. The old versions behave alike.
#pragma once

// A function's oldest version is that of the release which brought it, or which brought the CPU if that came later.
#ifdef __aarch64__
#define PIN_TO_GLIBC(name, version) __asm__(".symver " #name "," #name "@GLIBC_2.17")
#else
#define PIN_TO_GLIBC(name, version) __asm__(".symver " #name "," #name "@GLIBC_" version)
#endif
#define PIN_TO_OLD_GLIBC(name) PIN_TO_GLIBC(name, "2.2.5")

PIN_TO_OLD_GLIBC(dlsym);
PIN_TO_OLD_GLIBC(dladdr);
PIN_TO_GLIBC(dladdr1, "2.3.3");
PIN_TO_OLD_GLIBC(pthread_create);
PIN_TO_OLD_GLIBC(pthread_detach);
PIN_TO_OLD_GLIBC(pthread_getcpuclockid);
PIN_TO_OLD_GLIBC(pthread_join);
PIN_TO_GLIBC(pthread_tryjoin_np, "2.3.3");
PIN_TO_OLD_GLIBC(pthread_once);
PIN_TO_OLD_GLIBC(pthread_sigmask);
PIN_TO_OLD_GLIBC(pthread_mutex_trylock);
PIN_TO_OLD_GLIBC(pthread_rwlock_wrlock);
PIN_TO_OLD_GLIBC(pthread_rwlock_timedwrlock);
PIN_TO_OLD_GLIBC(pthread_rwlock_unlock);
