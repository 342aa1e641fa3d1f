//! The verdicts of several jobs.

use serde::Serialize;

use super::table::table;
use super::terminal::{self, printable};
use crate::notation::{clock, counted};
use crate::{Error, Finding, Report, Severity, Verdict};

/// Of each job's errors.
const MOST_SHOWN: usize = 5;

#[derive(Serialize)]
pub(super) struct Row {
    pub job: String,
    #[serde(flatten)]
    pub report: Report,
    /// That the check took.
    #[serde(skip)]
    pub wall_seconds: f64,
}

#[derive(Serialize)]
pub(super) struct Summary {
    schema: u32,
    /// The first of the jobs'.
    error: Option<Error>,
    pub jobs: Vec<Row>,
}

impl Row {
    pub fn findings(&self, severity: Severity) -> Vec<&Finding> {
        self.report.findings.iter().filter(|finding| finding.severity == severity).collect()
    }
}

impl Summary {
    pub fn new(jobs: Vec<Row>) -> Self {
        Self { schema: 1, error: jobs.iter().find_map(|row| row.report.error.clone()), jobs }
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.jobs.iter().filter(|row| row.report.verdict() == verdict).count()
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        let mut rows = vec![["job", "verdict", "errors", "warnings", "time"].map(String::from).to_vec()];
        for row @ Row { job, report, .. } in &self.jobs {
            let [errors, warnings] = [Severity::Error, Severity::Warning].map(|severity| row.findings(severity));
            text.extend(errors.first().map(|_| format!("{}:\n\n", printable(job))));
            text.extend(errors.iter().take(MOST_SHOWN).map(|finding| terminal::finding(finding)));
            text.extend(
                (errors.len() > MOST_SHOWN).then(|| format!("... and {} more.\n\n", errors.len() - MOST_SHOWN)),
            );
            let verdict = report.verdict().word().to_owned() + if report.guessed { ", guessed" } else { "" };
            let time = report.time.filter(|_| report.error.is_none()).map_or("-".into(), |time| clock(time.seconds));
            rows.push(vec![job.clone(), verdict, errors.len().to_string(), warnings.len().to_string(), time]);
        }
        let counts = [Verdict::Clean, Verdict::Faulty, Verdict::Incomplete]
            .map(|verdict| format!("{} {}", self.count(verdict), verdict.word().to_lowercase()));
        let (jobs, counts) = (counted(self.jobs.len(), "job"), counts.join(", "));
        format!(
            "{text}{}\n{jobs}: {counts}. Check one alone to see its warnings and what was not checked.\n",
            table(&rows)
        )
    }
}
