//! Hands a stream of items to a second thread.

use std::mem::replace;
use std::sync::mpsc::sync_channel;
use std::thread;

const BATCH: usize = 256;
const BATCHES_UNDER_WAY: usize = 32;

/// `take` gets each item that `make` sends, in order. Where only one thread is to be used, both share it.
pub(crate) fn convey<T: Send, R>(make: impl FnOnce(&mut dyn FnMut(T)) -> R, mut take: impl FnMut(&T) + Send) -> R {
    if rayon::current_num_threads() == 1 {
        return make(&mut |item| take(&item));
    }
    thread::scope(|scope| {
        let (sender, receiver) = sync_channel::<Vec<T>>(BATCHES_UNDER_WAY);
        scope.spawn(move || receiver.iter().for_each(|batch| batch.iter().for_each(&mut take)));
        let mut batch = Vec::with_capacity(BATCH);
        // Sending fails only if `take` has panicked, which the scope passes on.
        let made = make(&mut |item| {
            batch.push(item);
            if batch.len() == BATCH {
                sender.send(replace(&mut batch, Vec::with_capacity(BATCH))).ok();
            }
        });
        sender.send(batch).ok();
        made
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_arrives_in_order_on_any_number_of_threads() {
        for (threads, count) in [(1, 1000), (2, 0), (2, BATCH), (2, 3 * BATCH * BATCHES_UNDER_WAY + 1)] {
            let (pool, mut taken) = (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
            pool.install(|| convey(|send| (0..count).for_each(send), |&item| taken.push(item)));
            assert_eq!(taken, Vec::from_iter(0..count));
        }
    }
}
