//! A check that is under way. Dropping it cancels it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::SystemTime;

use proveout::viewing::{Flags, Form, Session};

use super::{Task, Waker};

/// The window is woken so many times on the way.
const MARKS: f64 = 50.0;

pub struct Opening {
    pub job: PathBuf,
    pub started: SystemTime,
    pub task: Task<Session>,
    /// The thread holds it weakly, and stops when it is gone.
    marks: Arc<AtomicU32>,
}

impl Opening {
    pub fn start(job: PathBuf, flags: Flags, tried: Option<Form>, waker: &Waker) -> Self {
        let (marks, started) = (Arc::new(AtomicU32::new(0)), SystemTime::now());
        let (seen, path, own_waker) = (Arc::downgrade(&marks), job.clone(), waker.clone());
        let progress = move |share: f64| {
            let mark = (share * MARKS).ceil() as u32;
            if seen.upgrade().ok_or("cancelled")?.swap(mark, Ordering::Relaxed) != mark {
                own_waker.wake();
            }
            Ok(())
        };
        let task = Task::start(waker, move || Session::open(&path, &flags, tried.as_ref(), &progress));
        Self { job, started, task, marks }
    }

    pub fn share(&self) -> f64 {
        f64::from(self.marks.load(Ordering::Relaxed)) / MARKS
    }
}
