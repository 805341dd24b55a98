//! A reader that gives only the bytes that a test has let through.

use std::{
    io,
    pin::Pin,
    sync::{Arc, Mutex},
    task::{Context, Poll, Waker},
};

use bevy::tasks::futures_lite::AsyncRead;

#[derive(Default)]
struct State {
    bytes: Vec<u8>,
    read: usize,
    open_to: usize,
    waker: Option<Waker>,
}

#[derive(Clone)]
pub struct Line(Arc<Mutex<State>>);

impl Line {
    pub fn closed(bytes: &[u8]) -> Self {
        Self(Arc::new(Mutex::new(State {
            bytes: bytes.to_vec(),
            ..State::default()
        })))
    }

    pub fn open(bytes: &[u8]) -> Self {
        let line = Self::closed(bytes);
        line.open_to(u64::MAX);
        line
    }

    pub fn open_to(&self, end: u64) {
        let mut state = self.0.lock().unwrap();
        state.open_to = end as usize;
        if let Some(waker) = state.waker.take() {
            waker.wake();
        }
    }

    pub fn bytes_read(&self) -> u64 {
        self.0.lock().unwrap().read as u64
    }

    /// Whether this is the only clone left.
    pub fn is_let_go(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }
}

impl AsyncRead for Line {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<io::Result<usize>> {
        let mut state = self.0.lock().unwrap();
        if state.read >= state.open_to {
            state.waker = Some(context.waker().clone());
            return Poll::Pending;
        }
        let end = (state.read + buffer.len()).min(state.open_to.min(state.bytes.len()));
        let count = end - state.read;
        buffer[..count].copy_from_slice(&state.bytes[state.read..end]);
        state.read = end;
        Poll::Ready(Ok(count))
    }
}
