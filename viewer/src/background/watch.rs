//! Notices when a job's files change.
//!
//! It polls: shops keep programs on network shares, which send no events, and editors save by replacing a file.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, SystemTime};

use super::Waker;

const PAUSE: Duration = Duration::from_millis(200);

pub struct Watch(Arc<AtomicBool>);

fn stamps(files: &[PathBuf]) -> Vec<Option<(SystemTime, u64)>> {
    files.iter().map(|file| file.metadata().and_then(|it| Ok((it.modified()?, it.len()))).ok()).collect()
}

impl Watch {
    /// A file that has been written since the job was `read` has changed already.
    pub fn start(files: &[PathBuf], read: SystemTime, waker: &Waker) -> Self {
        let (files, waker, mut known) = (files.to_vec(), waker.clone(), stamps(files));
        let is_newer = known.iter().flatten().any(|(written, _)| (read..=SystemTime::now()).contains(written));
        let changed = Arc::new(AtomicBool::new(is_newer));
        let seen = Arc::downgrade(&changed);
        thread::spawn(move || {
            let mut last = known.clone();
            while let Some(changed) = seen.upgrade() {
                let now = stamps(&files);
                // A file that is still growing is left to finish.
                if now != known && now == last {
                    known.clone_from(&now);
                    changed.store(true, Ordering::Relaxed);
                    waker.wake();
                }
                last = now;
                thread::sleep(PAUSE);
            }
        });
        Self(changed)
    }

    /// Since this was last asked.
    pub fn has_changed(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}
