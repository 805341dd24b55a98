//! Runs requests in a Web Worker, since the web has no threads.
//!
//! The worker is a second instance of the game's own WebAssembly module, with memory of its own, so
//! the page needs no further file and no special headers. Only the exports below ever run in it.

use std::cell::RefCell;

use async_lock::Mutex;
use js_sys::{Array, Promise, Uint8Array};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, BlobPropertyBag, MessageEvent, Url, Worker};

use super::{Request, Response, bytes::Bytes};
use crate::pipeline::background::pause;

const SCRIPT: &str = include_str!("worker.js");

thread_local! {
    /// In the worker: the request, and then the result.
    static MESSAGE: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Makes room for a request, and returns its address.
#[wasm_bindgen(skip_typescript)]
pub fn bevy_geomorph_reserve(length: usize) -> usize {
    MESSAGE.set(vec![0; length]);
    bevy_geomorph_address()
}

/// Replaces the request with its result, and returns the length of that.
#[wasm_bindgen(skip_typescript)]
pub fn bevy_geomorph_run() -> usize {
    let request = Request::from_bytes(&MESSAGE.take());
    let result = request.map_or_else(|| Err(garbled()), Request::run);
    MESSAGE.set(result.to_bytes());
    MESSAGE.with_borrow(Vec::len)
}

/// The address of the request or the result.
#[wasm_bindgen(skip_typescript)]
pub fn bevy_geomorph_address() -> usize {
    MESSAGE.with_borrow_mut(|message| message.as_mut_ptr().expose_provenance())
}

fn garbled() -> String {
    "internal error: a worker's message cannot be read".to_owned()
}

/// Stops the worker, also when the request is cancelled, which frees its memory.
struct Running(Worker);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.terminate();
    }
}

/// Runs a request away from the game's frames.
pub async fn run(request: Request) -> Result<Response, String> {
    // One at a time, as memory is scarce in a browser.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().await;
    pause().await;
    let bytes = Uint8Array::from(&request.to_bytes()[..]);
    drop(request);
    let answer = ask(&bytes).await.map_err(|error| {
        let cause = error.as_string();
        let cause = cause.as_deref().unwrap_or("the page does not allow one");
        format!("it cannot be built in a Web Worker: {cause}")
    })?;
    Result::from_bytes(&answer.to_vec()).ok_or_else(garbled)?
}

async fn ask(request: &Uint8Array) -> Result<Uint8Array, JsValue> {
    let options = BlobPropertyBag::new();
    options.set_type("text/javascript");
    let script = Blob::new_with_str_sequence_and_options(&Array::of1(&SCRIPT.into()), &options)?;
    let url = Url::create_object_url_with_blob(&script)?;
    let worker = Worker::new(&url).map(Running);
    Url::revoke_object_url(&url)?;
    let Running(worker) = &worker?;

    let answer = Promise::new(&mut |resolve, reject| {
        worker.set_onmessage(Some(&resolve));
        worker.set_onerror(Some(&reject));
    });
    let message = Array::of2(&wasm_bindgen::module(), request);
    worker.post_message_with_transfer(&message, &Array::of1(&request.buffer()))?;
    let event: MessageEvent = JsFuture::from(answer).await?.dyn_into()?;
    event.data().dyn_into()
}
