//! Keeps an OpenCL driver from harming the process that hosts it.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

pub(super) use system::{Signals, at_exit, is_main_thread, stay_loaded};

/// Whether this process is the first of its line to ask for OpenCL. A driver's threads and locks
/// do not survive a fork, so a child of that process would wait on them for ever.
pub(super) fn may_use_drivers() -> bool {
    static OWNER: AtomicU32 = AtomicU32::new(0);
    let this = std::process::id();
    OWNER.compare_exchange(0, this, SeqCst, SeqCst).map_or_else(|owner| owner == this, |_| true)
}

#[cfg(unix)]
mod system {
    use std::ffi::{c_int, c_void};
    use std::ops::Range;
    use std::sync::OnceLock;

    /// The standard signals.
    const SIGNALS: Range<c_int> = 1..32;

    /// The host's signal handlers. Drivers built on LLVM take over SIGINT and others as they start
    /// and compile.
    pub struct Signals(Vec<libc::sigaction>);

    impl Signals {
        /// The first call must come before any driver is loaded.
        pub fn save() -> Self {
            host_code();
            Self(SIGNALS.map(action).collect())
        }

        /// Puts back every handler that has changed.
        pub fn undo_all(&mut self) {
            self.undo(|_| false);
        }

        /// As [`Self::undo_all`], but the host may have gone on and set handlers of its own.
        pub fn undo_drivers(&mut self) {
            self.undo(|handler| {
                [libc::SIG_DFL, libc::SIG_IGN].contains(&handler)
                    || host_code().iter().any(|segment| segment.contains(&handler))
            });
        }

        fn undo(&mut self, is_hosts: impl Fn(usize) -> bool) {
            for (signal, saved) in SIGNALS.zip(&mut self.0) {
                let now = action(signal);
                if now.sa_sigaction == saved.sa_sigaction || is_hosts(now.sa_sigaction) {
                    *saved = now;
                } else {
                    // SAFETY: this is an action that the host had installed.
                    unsafe { libc::sigaction(signal, saved, std::ptr::null_mut()) };
                }
            }
        }
    }

    fn action(signal: c_int) -> libc::sigaction {
        // SAFETY: all zeros is a valid `sigaction`, and a NULL new action changes nothing.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action
        }
    }

    /// The addresses of all that was loaded at the first call.
    fn host_code() -> &'static [Range<usize>] {
        static SEGMENTS: OnceLock<Vec<Range<usize>>> = OnceLock::new();
        SEGMENTS.get_or_init(loaded_segments)
    }

    #[cfg(target_os = "linux")]
    fn loaded_segments() -> Vec<Range<usize>> {
        unsafe extern "C" fn add(
            info: *mut libc::dl_phdr_info,
            _: usize,
            to: *mut c_void,
        ) -> c_int {
            // SAFETY: the loader describes one object, and `to` is the list below.
            let (info, segments) = unsafe { (&*info, &mut *to.cast::<Vec<Range<usize>>>()) };
            for k in 0..usize::from(info.dlpi_phnum) {
                // SAFETY: the object has that many headers.
                let header = unsafe { &*info.dlpi_phdr.add(k) };
                let start = info.dlpi_addr.wrapping_add(header.p_vaddr) as usize;
                if header.p_type == libc::PT_LOAD {
                    segments.push(start..start + header.p_memsz as usize);
                }
            }
            0
        }
        let mut segments: Vec<Range<usize>> = Vec::new();
        // SAFETY: `add` is given the list that it expects, which outlives the call.
        unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut segments).cast()) };
        segments
    }

    /// Each image's first segment, which starts at its header and holds its code.
    #[cfg(target_os = "macos")]
    fn loaded_segments() -> Vec<Range<usize>> {
        use std::ffi::{c_char, c_ulong};
        unsafe extern "C" {
            safe fn _dyld_image_count() -> u32;
            safe fn _dyld_get_image_header(index: u32) -> *const c_void;
            fn getsegmentdata(
                image: *const c_void,
                name: *const c_char,
                size: &mut c_ulong,
            ) -> *mut u8;
        }
        let headers = (0.._dyld_image_count()).map(|index| _dyld_get_image_header(index));
        let code = |header| {
            let mut size = 0;
            // SAFETY: the loader has just named this header, and the name ends in a zero.
            let start = unsafe { getsegmentdata(header, c"__TEXT".as_ptr(), &mut size) } as usize;
            start..start + size as usize
        };
        headers.filter(|header| !header.is_null()).map(code).collect()
    }

    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    fn loaded_segments() -> Vec<Range<usize>> {
        Vec::new()
    }

    /// Keeps this library in memory whatever the host unloads, since a thread may be running in it.
    pub fn stay_loaded() {
        // SAFETY: `dladdr` fills the plain struct, with a name that lasts as long as the library.
        // With RTLD_NOLOAD nothing new is opened. It fails in a program, which is never unloaded.
        unsafe {
            let mut info: libc::Dl_info = std::mem::zeroed();
            let flags = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
            if libc::dladdr(stay_loaded as *const c_void, &mut info) != 0
                && libc::dlopen(info.dli_fname, flags).is_null()
            {
                libc::dlerror();
            }
        }
    }

    /// Has `handler` run at exit. [`stay_loaded`] must come first, or unloading would run it.
    pub fn at_exit(handler: extern "C" fn()) {
        // SAFETY: the handler cannot unwind, and stays in memory.
        unsafe { libc::atexit(handler) };
    }

    /// False where that cannot be told.
    pub fn is_main_thread() -> bool {
        #[cfg(target_os = "linux")]
        // SAFETY: this call takes no arguments and cannot fail.
        return unsafe { libc::syscall(libc::SYS_gettid) } as u32 == std::process::id();
        #[cfg(target_os = "macos")]
        // SAFETY: as above.
        return unsafe { libc::pthread_main_np() } == 1;
        #[cfg(not(any(target_os = "linux", target_os = "macos")))]
        false
    }
}

/// Windows has no such signals, and ends other threads before it destroys a library's objects.
#[cfg(windows)]
mod system {
    use std::ffi::c_void;

    pub struct Signals;

    impl Signals {
        pub fn save() -> Self {
            Self
        }

        pub fn undo_all(&mut self) {}

        pub fn undo_drivers(&mut self) {}
    }

    pub fn stay_loaded() {
        /// GET_MODULE_HANDLE_EX_FLAG_PIN and GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS.
        const PIN_BY_ADDRESS: u32 = 1 | 4;
        #[link(name = "kernel32")]
        unsafe extern "system" {
            fn GetModuleHandleExW(flags: u32, at: *const c_void, module: *mut *mut c_void) -> i32;
        }
        let mut module = std::ptr::null_mut();
        // SAFETY: the address lies in this library, and `module` can be written.
        unsafe { GetModuleHandleExW(PIN_BY_ADDRESS, stay_loaded as *const c_void, &mut module) };
    }

    pub fn at_exit(_: extern "C" fn()) {}

    pub fn is_main_thread() -> bool {
        false
    }
}
