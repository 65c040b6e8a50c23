//! Choosing instructions at run time.
//!
//! Baseline x86-64 has no instruction to count or find bits, which is most of what ranks and masks
//! do. So the hot loops are compiled twice, the second time for processors with AVX2 and BMI2.

/// Runs `work`, with the newer instructions if the processor has them. They reach only the code that
/// is inlined into `work`, so mark it `#[inline(always)]`.
#[inline(always)]
pub fn accelerated<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if x86::is_modern() {
        // SAFETY: the processor has every feature that `run` is compiled for.
        return unsafe { x86::run(work) };
    }
    portable(work)
}

#[cfg_attr(target_arch = "x86_64", inline(never))]
fn portable<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::sync::LazyLock;

    #[inline(always)]
    pub fn is_modern() -> bool {
        static IS_MODERN: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        });
        *IS_MODERN
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn run<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}
