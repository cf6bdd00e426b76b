//! Runs a step of a query with the best kernels that the CPU has.

/// As [`dispatch!`], but considers AVX-512 too, which speeds up pages and the directory and nothing else.
macro_rules! dispatch_wide {
    (|$kernels:ident| $body:expr) => {{
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        let result = match $crate::kernels::avx512::Avx512::detect() {
            Some($kernels) => $kernels.run(
                #[inline(always)]
                || $body,
            ),
            None => $crate::kernels::dispatch!(|$kernels| $body),
        };
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        let result = $crate::kernels::dispatch!(|$kernels| $body);
        result
    }};
}

/// Evaluates `body` with the best kernels that this CPU runs, up to AVX2.
macro_rules! dispatch {
    (|$kernels:ident| $body:expr) => {{
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        let result = match $crate::kernels::avx2::Avx2::detect() {
            Some($kernels) => $kernels.run(
                #[inline(always)]
                || $body,
            ),
            None => $crate::kernels::Plain.run(|$kernels| $body),
        };
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        let result = $crate::kernels::neon::Neon.run(|$kernels| $body);
        #[cfg(not(any(
            all(target_arch = "x86_64", target_feature = "sse2"),
            all(target_arch = "aarch64", target_feature = "neon")
        )))]
        let result = $crate::kernels::Plain.run(|$kernels| $body);
        result
    }};
}
pub(crate) use {dispatch, dispatch_wide};
