//! How much memory work may take when nobody has said.

use std::sync::OnceLock;

const MIB: u64 = 1 << 20;

/// Half of what the machine, or the container, has free.
pub fn default_limit() -> u64 {
    static LIMIT: OnceLock<u64> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let free = sysinfo::System::new().map_or(0, |mut system| {
            system.refresh_memory();
            let container = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
            system.available_memory().min(container)
        });
        if free == 0 { 2048 * MIB } else { (free / 2).max(256 * MIB) }
    })
}
