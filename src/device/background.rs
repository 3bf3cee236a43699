//! Runs a driver's compiler, which cannot be interrupted, so that a caller can stop waiting for it.
//!
//! The work then outlives the call. So the library stays loaded, and the process waits for the work
//! before it exits: exit destroys the compiler's static objects under it.

use super::process::{Signals, at_exit, is_main_thread, may_use_drivers, stay_loaded};
use crate::error::{Result, error};
use crate::runtime::{Runtime, lock};
use std::cell::Cell;
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

/// How often a waiting caller hears its callback, and the driver's doings are checked.
const POLL: Duration = Duration::from_millis(10);
/// A compiler recurses more deeply than a thread's usual stack allows.
const STACK: usize = 16 << 20;

/// The jobs that have not ended.
static RUNNING: Mutex<usize> = Mutex::new(0);
static ENDED: Condvar = Condvar::new();

thread_local! {
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
    static ON_EXIT: WaitOnDrop = const { WaitOnDrop };
}

struct WaitOnDrop;

impl Drop for WaitOnDrop {
    fn drop(&mut self) {
        wait_for_jobs();
    }
}

extern "C" fn wait_for_jobs() {
    // A forked child has none of the threads, and a compiler that calls exit cannot wait for itself.
    if may_use_drivers() && !IS_WORKER.get() {
        let ended = ENDED.wait_while(lock(&RUNNING), |running| *running > 0);
        drop(ended.unwrap_or_else(PoisonError::into_inner));
    }
}

/// Counts as a running job until it is dropped.
struct Running;

impl Running {
    fn new() -> Self {
        *lock(&RUNNING) += 1;
        Self
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        *lock(&RUNNING) -= 1;
        ENDED.notify_all();
    }
}

/// Work under way or done, for which any number of callers may wait.
#[derive(Clone)]
pub(super) struct Job<T>(Arc<OnceLock<Result<T>>>);

impl<T: Clone + Send + Sync + 'static> Job<T> {
    pub fn start(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<Self> {
        stay_loaded();
        at_exit(wait_for_jobs);
        let (job, running) = (Self(Arc::default()), Running::new());
        let outcome = job.0.clone();
        let supervisor = move || {
            let _running = running;
            outcome.get_or_init(|| supervise(work));
        };
        thread::Builder::new().spawn(supervisor).map_err(no_thread)?;
        Ok(job)
    }

    pub fn has_failed(&self) -> bool {
        self.0.get().is_some_and(Result::is_err)
    }

    /// The outcome, unless the call is cancelled first. The work goes on in either case.
    pub fn wait(&self, runtime: &Runtime) -> Result<T> {
        loop {
            if let Some(outcome) = self.0.get() {
                return outcome.clone();
            }
            if is_main_thread() {
                // Exit drops this before it destroys any static object. On another thread it would
                // hold up whoever joins that thread.
                let _ = ON_EXIT.try_with(|_| ());
            }
            runtime.check()?;
            thread::sleep(POLL);
        }
    }
}

fn no_thread(cause: std::io::Error) -> crate::error::Error {
    error!(Device, "no thread could be started for the OpenCL compiler: {cause}")
}

/// Runs `work` on a thread of its own, and meanwhile undoes what it does to the process.
fn supervise<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    // Taking turns keeps one job from saving a handler that another is about to remove.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = lock(&TURN);
    let (mut signals, (sender, done)) = (Signals::save(), mpsc::channel::<()>());
    let work = move || {
        let _sender = sender;
        IS_WORKER.set(true);
        work()
    };
    let outcome = thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        let worker = worker.map_err(no_thread)?;
        loop {
            // Exit runs the latest handler first, and the compiler keeps adding its destructors.
            at_exit(wait_for_jobs);
            if done.recv_timeout(POLL) != Err(mpsc::RecvTimeoutError::Timeout) {
                break;
            }
            signals.undo_drivers();
        }
        worker.join().unwrap_or_else(|_| Err(error!(Device, "the OpenCL compiler failed")))
    });
    signals.undo_drivers();
    outcome
}
