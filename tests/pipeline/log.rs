//! Collects what all tests log. Each finds its own messages by a name that no other uses.

use std::{
    fmt::{Debug, Write},
    sync::{Mutex, Once},
};

use bevy::log::{
    Level,
    tracing::{Event, Subscriber, field::Field, subscriber::set_global_default},
    tracing_subscriber::{
        Layer, Registry,
        filter::LevelFilter,
        layer::{Context, SubscriberExt},
    },
};

static MESSAGES: Mutex<Vec<(Level, String)>> = Mutex::new(Vec::new());

struct Collector;

impl<S: Subscriber> Layer<S> for Collector {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(&mut |_: &Field, value: &dyn Debug| write!(text, "{value:?}").unwrap());
        println!("{} {text}", event.metadata().level());
        MESSAGES
            .lock()
            .unwrap()
            .push((*event.metadata().level(), text));
    }
}

pub fn start() {
    static STARTED: Once = Once::new();
    let subscriber = || Registry::default().with(Collector).with(LevelFilter::INFO);
    STARTED.call_once(|| set_global_default(subscriber()).unwrap());
}

pub fn about(level: Level, name: &str) -> Vec<String> {
    let messages = MESSAGES.lock().unwrap();
    let found = messages
        .iter()
        .filter(|(own, text)| *own == level && text.contains(name));
    found.map(|(_, text)| text.clone()).collect()
}

#[track_caller]
pub fn assert_one(level: Level, name: &str, cause: &str) {
    let found = about(level, name);
    assert!(found.len() == 1 && found[0].contains(cause), "{found:#?}");
}

#[track_caller]
pub fn assert_one_warning(name: &str, cause: &str) {
    assert_one(Level::WARN, name, cause);
}
