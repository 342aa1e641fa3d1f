//! `cargo bench -p proveout-view --bench scrubbing [-- JOB]`: how long a jump on the timeline waits for its stock,
//! and what a frame costs before it is drawn. With no job it takes a finishing program of 100,000 blocks.

use std::collections::HashMap;
use std::hint::black_box;
use std::path::PathBuf;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use proveout::viewing::{Flags, Shape, write_workloads};
use proveout_view::{App, Command, Tab, UPLOAD_TIME, mesh};

const JUMPS: usize = 40;
const FRAME: Duration = Duration::from_millis(16);

/// The window, but for Bevy.
struct Rig {
    app: App,
    context: egui::Context,
    start: Instant,
    uploaded: HashMap<*const Shape, Weak<Shape>>,
    frames: Vec<Duration>,
}

impl Rig {
    /// Panels, scene, tessellation and new meshes. Returns whether all of those are made.
    fn frame(&mut self) -> bool {
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(1440.0, 860.0)));
        let input =
            egui::RawInput { screen_rect, time: Some(self.start.elapsed().as_secs_f64()), ..Default::default() };
        let start = Instant::now();
        let mut output = self.context.run_ui(input, |ui| self.app.show(ui));
        output.textures_delta.clear();
        black_box(self.context.tessellate(output.shapes, 1.0));
        let uploading = Instant::now();
        let is_whole = self.app.scene.layers.iter().flat_map(|layer| &layer.shapes).all(|shape| {
            if self.uploaded.insert(Arc::as_ptr(shape), Arc::downgrade(shape)).is_none() {
                black_box(mesh(shape));
            }
            uploading.elapsed() < UPLOAD_TIME
        });
        self.frames.push(start.elapsed());
        std::thread::sleep(FRAME.saturating_sub(start.elapsed()));
        is_whole
    }

    fn until(&mut self, is_done: impl Fn(&App) -> bool) -> Duration {
        let start = Instant::now();
        while !(self.frame() && is_done(&self.app)) {}
        start.elapsed()
    }

    fn jumps(&mut self, first: usize) -> Vec<Duration> {
        let jump = |count: usize| {
            // The golden ratio spreads them over the whole job, in both directions.
            let share = (count as f64 * 0.618_034).fract();
            self.app.job.iter_mut().for_each(|job| job.go_to_seconds(share * job.session.seconds()));
            self.until(App::is_settled)
        };
        (first..first + JUMPS).map(jump).collect()
    }
}

fn print(name: &str, mut times: Vec<Duration>) {
    times.sort();
    let [median, most, longest] =
        [0.5, 0.99, 1.0].map(|share| times[((times.len() - 1) as f64 * share).ceil() as usize]);
    println!("{name:28} {:5}  median {median:8.1?}  99 % {most:8.1?}  longest {longest:8.1?}", times.len());
}

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    let job = match std::env::args().skip(1).find(|argument| argument != "--bench") {
        Some(job) => PathBuf::from(job),
        None => write_workloads(folder.path(), 100_000)?.remove(0),
    };
    let (app, (context, uploaded, frames)) = (App::new(Some(job), Flags::default()), Default::default());
    let mut rig = Rig { app, context, start: Instant::now(), uploaded, frames };
    println!("shown after {:.2?}", rig.until(App::is_settled));
    if rig.app.job.as_ref().is_none_or(|job| job.session.blank().is_none()) {
        return Err(std::io::Error::other("the job cannot be cut: `proveout check` tells why"));
    }
    println!("prepared after {:.2?} more", rig.until(|app| app.job.as_ref().is_some_and(|job| job.is_prepared)));
    rig.frames.clear();
    print("jumps", rig.jumps(1));
    print("frames while jumping", std::mem::take(&mut rig.frames));
    (rig.app.panels.tab, rig.app.settings.stops_at_findings) = (Tab::Time, false);
    [Command::Start, Command::Play].into_iter().for_each(|command| rig.app.obey(command));
    (0..300).for_each(|_| _ = rig.frame());
    print("frames while playing", rig.frames);
    Ok(())
}
