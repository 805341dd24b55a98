//! Keeps Bevy's processor within the limit on open files.
//!
//! It starts on all files at once, and holds two open for each before our processor gets a say.
//! The first remedy is to raise the soft limit, which macOS sets to 256. Only if the hard limit is
//! too low as well is Bevy slowed down, at the two points that a later plugin can reach.
//!
//! One limit remains. A file that has waited half a second to be hashed is opened regardless, so on
//! a slow disk the hard limit must leave room for two files for each asset.

use std::{fs, path::Path, pin::Pin, sync::Once, time::Duration};

use async_io::Timer;
use bevy::{
    asset::{
        AssetPath,
        io::{ErasedAssetReader, file::FileAssetReader},
        processor::{
            AssetProcessor, FileTransactionLogFactory, LogEntry, ProcessorTransactionLog,
            ProcessorTransactionLogFactory,
        },
    },
    prelude::*,
    tasks::{BoxedFuture, futures::now_or_never},
};

/// What the rest of the game may have open: its window, GPU, sound and the assets that it loads.
const RESERVE: u64 = 256;
/// How many readers Bevy lets be open at once.
const BEVY_READERS: u64 = if cfg!(target_vendor = "apple") {
    128
} else {
    512
};
/// How often a file that waits for its turn looks again, and for how many times. After that it
/// goes ahead, in case the open ones are waiting for it.
const POLL: Duration = Duration::from_millis(5);
const PATIENCE: u32 = 2000;

/// Prepares for processing so many files. Returns whether they have to take turns.
pub fn make_room(processor: &AssetProcessor, files: usize) -> bool {
    let wanted = 2 * files as u64 + RESERVE;
    let limit = rlimit::increase_nofile_limit(wanted).unwrap_or(wanted);
    // A few files fit under any limit that a game runs with.
    if limit >= wanted || 2 * files as u64 <= limit / 4 {
        return false;
    }
    lower_reader_limit(limit / 3);
    let most_open = limit as usize / 2;
    let log = Box::new(Gate {
        inner: FileTransactionLogFactory::default(),
        most_open,
        has_begun: false,
    });
    processor.data().set_log_factory(log).is_ok()
}

/// Before it processes anything, Bevy hashes every file, as many at once as its limit on readers
/// allows. A read that is begun and never finished keeps one of those places, and no file.
fn lower_reader_limit(readers: u64) {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        let reader: &dyn ErasedAssetReader = Box::leak(Box::new(FileAssetReader::new("")));
        let mut taken = 0;
        while taken < BEVY_READERS.saturating_sub(readers) {
            // No file has a name with a zero byte.
            let mut read: Pin<Box<_>> = reader.read(Path::new("\0"));
            if now_or_never(&mut read).is_none() {
                std::mem::forget(read);
                taken += 1;
            }
        }
    });
}

/// Bevy's own transaction log, which it writes to just before it opens a file's reader and writer.
struct Gate<T> {
    inner: T,
    most_open: usize,
    has_begun: bool,
}

impl ProcessorTransactionLogFactory for Gate<FileTransactionLogFactory> {
    fn read(&self) -> BoxedFuture<'_, Result<Vec<LogEntry>>> {
        self.inner.read()
    }

    fn create_new_log(&self) -> BoxedFuture<'_, Result<Box<dyn ProcessorTransactionLog>>> {
        Box::pin(async {
            let log = Gate {
                inner: self.inner.create_new_log().await?,
                most_open: self.most_open,
                has_begun: false,
            };
            Ok(Box::new(log) as Box<dyn ProcessorTransactionLog>)
        })
    }
}

impl ProcessorTransactionLog for Gate<Box<dyn ProcessorTransactionLog>> {
    fn begin_processing<'a>(&'a mut self, asset: &'a AssetPath) -> BoxedFuture<'a, Result> {
        Box::pin(async {
            if !std::mem::replace(&mut self.has_begun, true) {
                wait_for_hashing().await;
            }
            let most_open = self.most_open;
            for _ in (0..PATIENCE).take_while(|_| open_files() > most_open) {
                Timer::after(POLL).await;
            }
            self.inner.begin_processing(asset).await
        })
    }

    fn end_processing<'a>(&'a mut self, asset: &'a AssetPath) -> BoxedFuture<'a, Result> {
        self.inner.end_processing(asset)
    }

    fn unrecoverable(&mut self) -> BoxedFuture<'_, Result> {
        self.inner.unrecoverable()
    }
}

/// Queues behind the files that wait to be hashed, once for the asset and once for its `.meta`, so
/// that processing does not take the open files and the time that hashing needs.
async fn wait_for_hashing() {
    let reader: &dyn ErasedAssetReader = &FileAssetReader::new("");
    for _ in 0..2 {
        drop(reader.read(Path::new("\0")).await);
    }
}

/// 0 on a system that does not tell.
fn open_files() -> usize {
    /// `EMFILE`: there is no room even to look.
    const TOO_MANY: i32 = 24;
    match fs::read_dir("/dev/fd") {
        Ok(files) => files.count(),
        Err(error) if error.raw_os_error() == Some(TOO_MANY) => usize::MAX,
        Err(_) => 0,
    }
}
