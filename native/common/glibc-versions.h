// Included before every file. A new glibc gives these functions new symbol versions, and an addon that asked
// for them would not load on Node's floor, glibc 2.28. The old versions behave alike.
#pragma once

#define PIN_TO_OLD_GLIBC(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5")

PIN_TO_OLD_GLIBC(dlsym);
PIN_TO_OLD_GLIBC(dladdr);
__asm__(".symver dladdr1,dladdr1@GLIBC_2.3.3");
PIN_TO_OLD_GLIBC(pthread_create);
PIN_TO_OLD_GLIBC(pthread_detach);
PIN_TO_OLD_GLIBC(pthread_join);
PIN_TO_OLD_GLIBC(pthread_once);
PIN_TO_OLD_GLIBC(pthread_sigmask);
PIN_TO_OLD_GLIBC(pthread_mutex_trylock);
