//! Work in the background that follows a changing wish.

use std::{
    panic::resume_unwind,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU32, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

/// Work that takes less is finished even if the wish has changed, so that a drag shows results.
const WORTH_CANCELLING: Duration = Duration::from_millis(500);

/// Does one piece of work at a time, and skips the wishes that pass meanwhile.
pub struct Job<Wish, Output> {
    /// Of the work that runs or has run last.
    wish: Option<Wish>,
    running: Option<Running<Output>>,
}

struct Running<Output> {
    thread: JoinHandle<Result<Output, String>>,
    progress: Arc<Progress>,
    start: Instant,
}

#[derive(Default)]
pub struct Progress {
    share: AtomicU32,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// Takes the share done. Work that is no longer wanted ends here, by unwinding in silence.
    pub fn report(&self, share: f32) {
        self.share.store(share.to_bits(), Relaxed);
        if self.is_cancelled.load(Relaxed) {
            resume_unwind(Box::new(()));
        }
    }
}

impl<Wish, Output> Default for Job<Wish, Output> {
    fn default() -> Self {
        let (wish, running) = (None, None);
        Self { wish, running }
    }
}

impl<Wish: PartialEq, Output: Send + 'static> Job<Wish, Output> {
    /// Returns the outcome of work that has just ended, which may be for an earlier wish. Starts
    /// what `prepare` returns if nothing runs and the wish is new.
    pub fn poll<Work>(
        &mut self,
        wish: Wish,
        prepare: impl FnOnce() -> Work,
    ) -> Option<Result<Output, String>>
    where
        Work: FnOnce(&Progress) -> Result<Output, String> + Send + 'static,
    {
        let ended = self.collect();
        let is_new = self.wish.as_ref() != Some(&wish);
        match &self.running {
            Some(running) if is_new && running.start.elapsed() > WORTH_CANCELLING => {
                running.progress.is_cancelled.store(true, Relaxed);
            }
            None if is_new => {
                let (work, progress) = (prepare(), Arc::<Progress>::default());
                self.wish = Some(wish);
                self.running = Some(Running {
                    progress: progress.clone(),
                    start: Instant::now(),
                    thread: thread::spawn(move || work(&progress)),
                });
            }
            _ => {}
        }
        ended
    }

    fn collect(&mut self) -> Option<Result<Output, String>> {
        let ended = (self.running).take_if(|running| running.thread.is_finished())?;
        match ended.thread.join() {
            Ok(outcome) => Some(outcome),
            Err(_) if ended.progress.is_cancelled.load(Relaxed) => {
                self.wish = None;
                None
            }
            Err(_) => Some(Err(
                "internal error: the terminal has the message".to_owned()
            )),
        }
    }

    /// The share done, while work runs.
    pub fn progress(&self) -> Option<f32> {
        let running = self.running.as_ref()?;
        Some(f32::from_bits(running.progress.share.load(Relaxed)))
    }
}

impl<Wish, Output> Drop for Job<Wish, Output> {
    fn drop(&mut self) {
        if let Some(running) = &self.running {
            running.progress.is_cancelled.store(true, Relaxed);
        }
    }
}
