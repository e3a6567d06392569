// accesses_x86_64.s explains the comments.
    .arch armv8.2-a
    .globl _start
_start:
    adr x19, data
    add x20, x19, #64
    ldurh w0, [x19, #63]            // = R2@63
    stp x0, x1, [x19, #16]          // = W16@16
    ldr q0, [x19, #32]              // = R16@32
    stp q0, q1, [x19, #96]          // = W32@96
    ld1 {v0.16b-v3.16b}, [x20]      // = R64@64
    st2 {v0.4s, v1.4s}, [x20]       // = W32@64
    ldadd x0, x1, [x20]             // = R8@64 W8@64
    ldxr x0, [x20]                  // = R8@64
    stxr w1, x0, [x20]              // = W8@64
    prfm pldl1keep, [x19]

// After a shared mapping, QEMU uses the host's atomics, as it does for threads.
    mov x0, #0
    mov x1, #4096
    mov x2, #3
    mov x3, #0x21
    mov x4, #-1
    mov x5, #0
    mov x8, #222
    svc #0
    swp w0, w1, [x20]               // = R4@64 W4@64
    ldaxr w0, [x20]                 // = R4@64
    stlxr w1, w0, [x20]             // = W4@64
    ldxp x0, x2, [x20]              // = R16@64
    stxp w1, x0, x2, [x20]          // = W16@64

    mov x8, #93
    mov x0, #0
    svc #0

    .data
    .balign 512
data:
    .zero 1024
