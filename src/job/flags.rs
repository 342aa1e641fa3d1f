//! The flags that override a job file.

use std::path::PathBuf;

use super::SolidEntry;

/// What the flags say. Their paths count from the working folder.
#[derive(Clone, Default, clap::Args)]
pub(crate) struct Overrides {
    /// heidenhain, heidenhain-iso, fanuc, linuxcnc, fagor, milltronics, osai, biesse-nc500, biesse-wrt or naert
    /// [default: detected from the text]
    #[arg(long)]
    pub dialect: Option<String>,
    /// A built-in machine, such as table-ac, or a machine file
    #[arg(long)]
    pub machine: Option<String>,
    /// A tool table (TOOL.T, LinuxCNC's .tbl, Fusion's JSON, CSV), or a TOML file of [[tool]] entries
    #[arg(long, value_name = "FILE")]
    pub tools: Option<PathBuf>,
    /// An STL file, box:X,Y,Z,X,Y,Z or cylinder:X,Y,Z,I,J,K,DIAMETER,LENGTH
    #[arg(long, value_name = "SHAPE")]
    pub stock: Option<SolidEntry>,
    /// As for --stock. May be repeated; replaces the job's fixtures
    #[arg(long, value_name = "SHAPE")]
    pub fixture: Vec<SolidEntry>,
    /// The intended part, as an STL file: turns on gouge and excess checks
    #[arg(long, value_name = "FILE")]
    pub design: Option<SolidEntry>,
    /// The distance between rays
    #[arg(long, value_name = "MM")]
    pub resolution: Option<f64>,
    /// Gouge or excess up to this depth is not reported [default: 0.02]
    #[arg(long, value_name = "MM")]
    pub tolerance: Option<f64>,
    /// The feed override that the time is planned with [default: 100]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub feed_override: Option<f64>,
    /// The rapid override, likewise; at most 100
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub rapid_override: Option<f64>,
    #[arg(skip)]
    pub cut_only: bool,
    /// Nothing will be cut, so no stock is guessed and no design read.
    #[arg(skip)]
    pub is_for_time: bool,
    /// Keeps the feed, speed and datum of each step.
    #[arg(skip)]
    pub keeps_modes: bool,
    /// Stands in for the job file's text, which then need not be saved.
    #[arg(skip)]
    pub job_text: Option<String>,
}

fn percent(text: &str) -> Result<f64, String> {
    let value = text.trim_end_matches('%').parse().ok().filter(|it| (1.0..=1000.0).contains(it));
    value.ok_or_else(|| "expected a percentage from 1 to 1000".into())
}
