//! Work that runs off the frame.

mod opening;
mod stock;
mod watch;

use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, OnceLock};
use std::thread;

pub use opening::Opening;
pub use stock::{Answer, Question, StockThread};
pub use watch::Watch;

/// Asks for a frame, from any thread. Until there is a window, its first frame is still to come.
#[derive(Clone, Default)]
pub struct Waker(Arc<OnceLock<egui::Context>>);

impl Waker {
    /// Returns whether this is the first time.
    pub fn attach(&self, context: &egui::Context) -> bool {
        self.0.set(context.clone()).is_ok()
    }

    pub fn wake(&self) {
        self.0.get().inspect(|context| context.request_repaint());
    }
}

/// Wakes the window when its thread ends, also by a panic.
struct Alarm(Waker);

impl Drop for Alarm {
    fn drop(&mut self) {
        self.0.wake();
    }
}

const PANICKED: &str = "an internal fault stopped the work: the terminal tells more";

/// One result that a thread is working on.
pub struct Task<T>(Receiver<T>);

impl<T: Send + 'static> Task<T> {
    pub fn start(waker: &Waker, work: impl FnOnce() -> T + Send + 'static) -> Self {
        let ((sender, receiver), alarm) = (mpsc::channel(), Alarm(waker.clone()));
        thread::spawn(move || {
            let (_alarm, sender) = (alarm, sender);
            sender.send(work()).ok();
        });
        Self(receiver)
    }

    pub fn result(&self) -> Option<Result<T, String>> {
        match self.0.try_recv() {
            Ok(result) => Some(Ok(result)),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Err(PANICKED.into())),
        }
    }
}
