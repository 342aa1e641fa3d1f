//! The flags of every command that cuts a job.

use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Backend;
use crate::checking::{self, Checked};
use crate::job::Overrides;

#[derive(Clone, Default, clap::Args)]
pub struct Flags {
    #[command(flatten)]
    pub(crate) overrides: Overrides,
    /// The engine that cuts
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum BackendName {
    /// A real GPU if there is one; else, or if it fails, the CPU
    #[default]
    Auto,
    /// Any graphics adapter, a software one too
    Gpu,
    Cpu,
}

/// It shows only on a terminal.
pub(super) fn progress_bar() -> ProgressBar {
    let bar = ProgressBar::new(1000).with_message("reading");
    bar.set_style(
        ProgressStyle::with_template("{spinner} {prefix}{msg:8} {wide_bar} {percent:>3}%").unwrap_or(bar.style()),
    );
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar
}

/// What a check is doing when it tells of a share.
pub fn stage(share: f64) -> &'static str {
    match share {
        ..=0.0 => "reading",
        1.0.. => "checking",
        _ => "cutting",
    }
}

impl Flags {
    pub(crate) fn backend(&self) -> Backend {
        match self.backend {
            BackendName::Auto => Backend::Auto,
            BackendName::Gpu => Backend::Gpu,
            BackendName::Cpu => Backend::Cpu,
        }
    }

    /// Those that are about this computer, and so hold for any job.
    pub fn for_another_job(&self) -> Self {
        Self { backend: self.backend, ..Self::default() }
    }

    pub(super) fn check(&self, job: &Path, bar: &ProgressBar) -> Checked {
        checking::check(job, &self.overrides, self.backend(), &|share| {
            bar.set_message(stage(share));
            bar.set_position((share * 1000.0) as u64);
            Ok(())
        })
    }
}
