//! What depends on the processor: its instructions, its cache and its cores.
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

/// Asks for the memory at `address` ahead of its use.
#[inline(always)]
pub fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, so any address will do.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// The core that this thread runs on, where the system tells.
pub fn current_core() -> Option<usize> {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes nothing and changes nothing.
    return usize::try_from(unsafe { libc::sched_getcpu() }).ok();
    #[cfg(not(target_os = "linux"))]
    None
}

/// Moves this thread to another core if it is on `busy`, and leaves it free to run anywhere.
pub fn leave_core(busy: Option<usize>) {
    #[cfg(target_os = "linux")]
    if let Some(busy) =
        busy.filter(|&core| Some(core) == current_core() && core < libc::CPU_SETSIZE as usize)
    {
        // SAFETY: a set of cores is plain bits, and each call gets its true size. A call that fails,
        // as with only one core, changes nothing.
        unsafe {
            let (mut allowed, size) = (std::mem::zeroed(), size_of::<libc::cpu_set_t>());
            if libc::sched_getaffinity(0, size, &mut allowed) == 0 {
                let mut others = allowed;
                libc::CPU_CLR(busy, &mut others);
                libc::sched_setaffinity(0, size, &others);
                libc::sched_setaffinity(0, size, &allowed);
            }
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = busy;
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
