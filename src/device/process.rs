//! Keeps an OpenCL driver from harming the process that hosts it.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

/// Whether this process is the first of its line to ask for OpenCL. A driver's threads and locks
/// do not survive a fork, so a child of that process would wait on them for ever.
pub(super) fn may_use_drivers() -> bool {
    static OWNER: AtomicU32 = AtomicU32::new(0);
    let this = std::process::id();
    OWNER.compare_exchange(0, this, SeqCst, SeqCst).map_or_else(|owner| owner == this, |_| true)
}

/// Runs `work`, then puts back any signal handler that it replaced. Drivers built on LLVM take over
/// SIGINT and others as they start and compile.
#[cfg(unix)]
pub(super) fn keeping_signal_handlers<T>(work: impl FnOnce() -> T) -> T {
    // Taking turns keeps one call from saving a handler that another is about to remove.
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = crate::runtime::lock(&TURN);
    let read = |signal| {
        // SAFETY: all zeros is a valid `sigaction`, and a NULL new action changes nothing.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action
        }
    };
    let saved: Vec<_> = (1..32).map(|signal| (signal, read(signal))).collect();
    let result = work();
    for (signal, action) in saved {
        if read(signal).sa_sigaction != action.sa_sigaction {
            // SAFETY: this is the action that the host had installed.
            unsafe { libc::sigaction(signal, &action, std::ptr::null_mut()) };
        }
    }
    result
}

#[cfg(not(unix))]
pub(super) fn keeping_signal_handlers<T>(work: impl FnOnce() -> T) -> T {
    work()
}
