//! The thread that cuts and meshes the stock for the instant that is shown. It is asked one thing at a time.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use proveout::viewing::{Colouring, Reel, Session, Shape, View};
use proveout_engine::view::Instant;
use proveout_kinematics::Vec3;

use super::{Alarm, PANICKED, Waker};

pub enum Question {
    Stock(Instant, Colouring),
    /// Which block made this point of the stock?
    Maker(Instant, Vec3),
    /// From where is this finding best seen?
    Framing(usize),
}

pub enum Answer {
    Stock(Instant, Colouring, Vec<Arc<Shape>>),
    Maker(Option<Instant>),
    Framing(usize, Option<(View, Vec<Vec3>)>),
    /// Jumps are quick from now on.
    Prepared,
}

pub struct StockThread {
    questions: Sender<Question>,
    /// `None` once the thread has failed, or where nothing was cut.
    answers: Option<Receiver<Result<Answer, String>>>,
    is_busy: bool,
}

fn answer(reel: &mut Reel, session: &Session, question: Question) -> Result<Answer, String> {
    Ok(match question {
        Question::Stock(instant, colouring) => Answer::Stock(instant, colouring, reel.shapes(instant, colouring)?),
        Question::Maker(instant, point) => Answer::Maker(reel.maker(instant, &point)?),
        Question::Framing(index) => Answer::Framing(index, reel.framing(&session.marks[index])?),
    })
}

/// Between questions it prepares for jumps. It ends when nobody listens.
fn serve(session: &Session, questions: &Receiver<Question>, tell: impl Fn(Result<Answer, String>)) -> Option<()> {
    let (mut reel, mut has_chores) = (Reel::new(session)?, false);
    loop {
        match if has_chores { questions.try_recv() } else { Ok(questions.recv().ok()?) } {
            Ok(question) => {
                tell(answer(&mut reel, session, question));
                has_chores = !reel.is_prepared();
            }
            Err(TryRecvError::Empty) => {
                let prepared = reel.prepare();
                has_chores = prepared.is_ok() && !reel.is_prepared();
                if !has_chores {
                    tell(prepared.map(|()| Answer::Prepared));
                }
            }
            Err(TryRecvError::Disconnected) => return None,
        }
    }
}

impl StockThread {
    pub fn start(session: &Arc<Session>, waker: &Waker) -> Self {
        let ((questions, asked), (told, answers)) = (mpsc::channel(), mpsc::channel());
        let (answers, session, alarm) = (session.blank().map(|_| answers), session.clone(), Alarm(waker.clone()));
        thread::spawn(move || {
            let (alarm, told) = (alarm, told);
            serve(&session, &asked, |answer| told.send(answer).map_or((), |()| alarm.0.wake()));
        });
        Self { questions, answers, is_busy: false }
    }

    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    pub fn ask(&mut self, question: Question) {
        self.is_busy = self.answers.is_some() && self.questions.send(question).is_ok();
    }

    pub fn answer(&mut self) -> Option<Result<Answer, String>> {
        let answer = match self.answers.as_ref()?.try_recv() {
            Ok(answer) => answer,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Err(PANICKED.into()),
        };
        self.answers.take_if(|_| answer.is_err());
        self.is_busy &= matches!(answer, Ok(Answer::Prepared));
        Some(answer)
    }
}
