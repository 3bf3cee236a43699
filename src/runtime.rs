//! The threads, progress reports and cancelling of one call into the library.

use crate::error::{Error, Result, error};
use crate::memory;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The time between progress reports.
const REPORT_INTERVAL: Duration = Duration::from_millis(100);
/// Nanoseconds of work below which starting a pool costs more than it saves.
const WORTH_A_POOL: f64 = 500_000.0;
/// Nanoseconds of work below which waking a running pool costs more than it saves.
const WORTH_WAKING: f64 = 100_000.0;
/// Address space that one more thread needs for its stack and its first allocations.
const THREAD_ROOM: usize = 8 << 20;

/// What a long call is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Finding the posterior mode.
    Mode,
    /// Building the envelope.
    Envelope,
    /// Drawing.
    Sampling,
    /// Working on finished draws.
    Analysis,
}

/// One report to a progress callback.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What the call is doing.
    pub stage: Stage,
    /// Units of the stage that are finished.
    pub done: u64,
    /// Units in the stage, or 0 where that is not known.
    pub total: u64,
}

/// Hears progress, and returns whether to go on.
pub(crate) type Listener = Arc<dyn Fn(Progress) -> bool + Send + Sync>;

/// Locks a mutex. A poisoned one is still usable, since its panic is already on its way up.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An identity for the running thread that, unlike `thread::current`, allocates nothing.
fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

/// Helper threads that end with the call, so that a forked child inherits none.
struct Pool {
    rayon: Option<rayon::ThreadPool>,
    handles: Vec<JoinHandle<()>>,
}

impl Pool {
    /// Leaves `rayon` empty if the threads cannot start. Results never depend on their number.
    fn start(helpers: usize) -> Self {
        let mut handles = Vec::new();
        let rayon = memory::probe(helpers * THREAD_ROOM).ok().and_then(|()| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(helpers)
                .spawn_handler(|thread| {
                    handles.push(std::thread::Builder::new().spawn(|| thread.run())?);
                    Ok(())
                })
                .build()
                .ok()
        });
        Self { rayon, handles }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.rayon = None;
        for handle in self.handles.drain(..) {
            // A panic in a task has already been rethrown by its scope.
            let _ = handle.join();
        }
    }
}

struct Report {
    stage: Stage,
    total: u64,
    last: Instant,
}

/// The listener of one call, and what it is told.
struct Watch {
    listener: Listener,
    caller: usize,
    report: Mutex<Report>,
    done: AtomicU64,
    cancelled: AtomicBool,
}

/// Lives for one call, and is shared by every thread that works on it.
pub(crate) struct Runtime {
    threads: usize,
    watch: Option<Arc<Watch>>,
    /// Whether stages and units go unreported, as those of a part of the work do.
    quiet: bool,
    pool: OnceLock<Pool>,
}

impl Runtime {
    /// `threads` counts the caller; 0 means every core.
    pub fn new(threads: usize, listener: Option<Listener>) -> Self {
        let watch = listener.map(|listener| {
            Arc::new(Watch {
                listener,
                caller: this_thread(),
                report: Mutex::new(Report { stage: Stage::Mode, total: 0, last: Instant::now() }),
                done: AtomicU64::new(0),
                cancelled: AtomicBool::new(false),
            })
        });
        Self { threads, watch, quiet: false, pool: OnceLock::new() }
    }

    /// A runtime for one item of [`Self::for_each`]. It has one thread and reports no stages of its
    /// own, but is cancelled with this one.
    pub fn within(&self) -> Self {
        Self { threads: 1, watch: self.watch.clone(), quiet: true, pool: OnceLock::new() }
    }

    /// Starts a stage of `total` units (0 if unknown) and reports it at once.
    pub fn begin(&self, stage: Stage, total: u64) -> Result<()> {
        let Some(watch) = self.watch.as_ref().filter(|_| !self.quiet) else {
            return self.check();
        };
        let mut report = lock(&watch.report);
        (report.stage, report.total) = (stage, total);
        drop(report);
        watch.done.store(0, Relaxed);
        self.poll(Duration::ZERO)
    }

    /// Adds units to the current stage, for work whose extent shows only as it goes on.
    pub fn extend(&self, units: u64) {
        if let Some(watch) = self.watch.as_ref().filter(|_| !self.quiet) {
            let mut report = lock(&watch.report);
            report.total = report.total.saturating_add(units);
        }
    }

    /// Counts finished units of the current stage.
    pub fn advance(&self, units: u64) {
        if let Some(watch) = self.watch.as_ref().filter(|_| !self.quiet) {
            watch.done.fetch_add(units, Relaxed);
        }
    }

    /// Reports progress if it is due, and fails once the call is cancelled. It is cheap, safe on
    /// any thread, and belongs in every loop that can run for a tenth of a second.
    pub fn check(&self) -> Result<()> {
        self.poll(REPORT_INTERVAL)
    }

    fn poll(&self, interval: Duration) -> Result<()> {
        let Some(watch) = &self.watch else {
            return Ok(());
        };
        if this_thread() == watch.caller && !watch.cancelled.load(Relaxed) {
            let mut report = lock(&watch.report);
            if report.last.elapsed() >= interval {
                let (stage, total) = (report.stage, report.total);
                let done = watch.done.load(Relaxed).min(total);
                if !(watch.listener)(Progress { stage, done, total }) {
                    watch.cancelled.store(true, Relaxed);
                }
                report.last = Instant::now();
            }
        }
        if watch.cancelled.load(Relaxed) {
            return Err(error!(Cancelled, "cancelled by the progress callback"));
        }
        Ok(())
    }

    fn pool_for(&self, nanoseconds: f64) -> Option<&rayon::ThreadPool> {
        let threshold = if self.pool.get().is_some() { WORTH_WAKING } else { WORTH_A_POOL };
        if self.threads == 1 || nanoseconds < threshold {
            return None;
        }
        let pool = self.pool.get_or_init(|| {
            let threads = match self.threads {
                0 => std::thread::available_parallelism().map_or(1, usize::from),
                threads => threads,
            };
            match threads - 1 {
                0 => Pool { rayon: None, handles: Vec::new() },
                helpers => Pool::start(helpers),
            }
        });
        pool.rayon.as_ref()
    }

    /// Runs `work` on every item, in parallel if the whole job, estimated at `nanoseconds` on one
    /// thread, is worth it. Each thread makes one `scratch`. Of several failures the earliest
    /// item's is returned. Calls nest only through [`Self::within`].
    pub fn for_each<T, S>(
        &self,
        nanoseconds: f64,
        items: impl Iterator<Item = T> + Send,
        scratch: impl Fn() -> Result<S> + Sync,
        work: impl Fn(&mut S, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let single = items.size_hint().1.is_some_and(|most| most < 2);
        let queue = Mutex::new((items.enumerate(), None::<(usize, Error)>));
        self.on_each_thread(if single { 0.0 } else { nanoseconds }, &|| {
            let mut own = None;
            loop {
                let next = match &mut *lock(&queue) {
                    (items, None) => items.next(),
                    _ => None,
                };
                let Some((index, item)) = next else { return };
                let outcome = self.check().and_then(|()| match &mut own {
                    Some(own) => work(own, item),
                    None => work(own.insert(scratch()?), item),
                });
                if let Err(error) = outcome {
                    let failure = &mut lock(&queue).1;
                    if failure.as_ref().is_none_or(|(first, _)| index < *first) {
                        *failure = Some((index, error));
                    }
                }
            }
        });
        let failure = lock(&queue).1.take();
        failure.map_or_else(|| self.check(), |(_, error)| Err(error))
    }

    /// The results of `work` on `0..count`, in order. See [`Self::for_each`].
    pub fn map<R: Send>(
        &self,
        nanoseconds: f64,
        count: usize,
        work: impl Fn(usize) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut slots = memory::collect((0..count).map(|_| None))?;
        self.for_each(
            nanoseconds,
            slots.iter_mut().enumerate(),
            || Ok(()),
            |(), (index, slot)| {
                *slot = Some(work(index)?);
                Ok(())
            },
        )?;
        let mut results = memory::with_capacity(count)?;
        results.extend(slots.into_iter().flatten());
        Ok(results)
    }

    fn on_each_thread(&self, nanoseconds: f64, task: &(dyn Fn() + Sync)) {
        let Some(pool) = self.pool_for(nanoseconds) else {
            return task();
        };
        pool.in_place_scope(|scope| {
            let (running, finished) = mpsc::channel::<()>();
            for _ in 0..pool.current_num_threads() {
                let running = running.clone();
                scope.spawn(move |_| {
                    task();
                    drop(running);
                });
            }
            drop(running);
            task();
            // The listener is still heard while the helpers finish; they notice a cancel.
            while self.watch.is_some()
                && finished.recv_timeout(REPORT_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout)
            {
                let _ = self.check();
            }
        });
    }
}

/// One thread and no listener.
impl Default for Runtime {
    fn default() -> Self {
        Self::new(1, None)
    }
}
