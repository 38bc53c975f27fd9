//! Tells the prompt from the answer before it, and hands the answer out.

use super::{Finished, Inbox, LOOK_BACK, View};
use crate::pattern::Prompt;

impl Inbox {
    /// Our host has said that it waits. Returns its prompt, which is the unfinished line.
    pub(crate) fn take_marked_prompt(&mut self) -> String {
        self.echoes.clear();
        self.row_is_prompt = true;
        self.row.seen().into()
    }

    /// The prompt that the output since the last typing ends in, if it does. The lines on which it
    /// stands are then kept out of the answer, until more output shows that it was none.
    pub(crate) fn find_prompt(&mut self, prompt: &Prompt) -> Option<String> {
        let row = &self.row.seen()[self.typed_at.seen.min(self.visible_end())..self.visible_end()];
        let row = &row[row.ceil_char_boundary(row.len().saturating_sub(LOOK_BACK))..];
        let recent = self.text.len().saturating_sub(self.bytes_since_typing.min(LOOK_BACK));
        let finished = &self.text[self.text.ceil_char_boundary(recent)..];
        let tail = ["\n", finished, row].concat();
        let start = if let Some(found) = prompt.regex.find(&tail).filter(|_| tail.len() > 1) {
            found.end() - found.as_str().trim_start_matches('\n').len()
        } else if !row.is_empty() {
            let raw = self.row.raw().get(self.typed_at.raw..).unwrap_or_default();
            let raw = &raw[raw.ceil_char_boundary(raw.len().saturating_sub(LOOK_BACK))..];
            prompt.regex.find(raw)?;
            tail.len()
        } else {
            // A finished line counts only if the pattern takes in all of it, as for `READY`.
            let seen = finished.strip_suffix('\n')?.rsplit('\n').next()?;
            let raw = self.lines.back().and_then(|line| line.raw.as_deref());
            let is_all = |line: &str| prompt.regex.find(line).is_some_and(|it| it.start() == 0);
            let is_prompt = is_all(seen) || raw.is_some_and(|it| is_all(it.trim_end_matches('\n')));
            is_prompt.then_some(tail.len() - seen.len() - 1)?
        };
        let shown = &tail[tail[..start].rfind('\n').map_or(0, |at| at + 1)..];
        self.prompt_bytes = shown.len().saturating_sub(row.len());
        self.echoes.clear();
        Some(shown.into())
    }

    /// Call this at a prompt, after a line whose echo was doubtful. Returns whether the target has
    /// shown that it echoes. It has not, if the line came back with nothing after it; that is then
    /// put back as the answer if `is_answer` says so.
    pub(crate) fn judge_doubtful_echo(&mut self, is_answer: impl Fn(&str) -> bool) -> Option<bool> {
        let Some(line) = self.doubtful_echo.take() else { return Some(false) };
        if self.bytes_since_typing > self.prompt_bytes {
            return Some(true);
        }
        if is_answer(&line) {
            let at = self.start.max(self.text.len() - self.prompt_bytes);
            let mut after = self.text.len() - at;
            let prompt_lines = self.lines.iter().rev().take_while(|line| {
                after.checked_sub(line.length).inspect(|rest| after = *rest).is_some()
            });
            let index = self.lines.len() - prompt_lines.count();
            let answer = Finished { length: line.len() + 1, raw: None };
            self.text.insert_str(at, &(line + "\n"));
            self.extra_bytes += answer.extra_bytes();
            self.lines.insert(index, answer);
        }
        None
    }

    /// Uses up the prompt, and keeps the answer before it.
    pub(crate) fn use_prompt(&mut self) {
        let mut bytes = std::mem::take(&mut self.prompt_bytes);
        while let Some(line) = self.lines.pop_back_if(|line| line.length <= bytes) {
            bytes -= line.length;
            self.text.truncate(self.text.len() - line.length);
            self.extra_bytes -= line.extra_bytes();
        }
        self.use_row(View::Seen, usize::MAX);
    }

    /// Drops the finished lines that are unread.
    pub(crate) fn discard(&mut self) {
        while !self.lines.is_empty() {
            self.use_line(View::Seen, usize::MAX);
        }
    }

    /// The line has closed, so nothing is a prompt.
    pub(crate) fn close(&mut self) {
        self.prompt_bytes = 0;
        self.echoes.clear();
        self.row_is_prompt = false;
        self.end_row("");
    }

    /// Takes a line of the answer. The last `held` lines are kept back, as they may be a prompt.
    pub(crate) fn take_line(&mut self, view: View, held: usize) -> Option<String> {
        let line = self.answer_lines(view, held).next()?.trim_end_matches('\n').into();
        self.use_line(view, usize::MAX);
        Some(line)
    }

    /// As [`Self::take_line`], for `count` characters. If it `takes_fewer`, any at all will do.
    pub(crate) fn take_characters(
        &mut self,
        count: usize,
        view: View,
        held: usize,
        takes_fewer: bool,
    ) -> Option<String> {
        let text: String = self.answer_lines(view, held).flat_map(str::chars).take(count).collect();
        if text.is_empty() || !takes_fewer && text.chars().count() < count {
            return None;
        }
        let mut bytes = text.len();
        while bytes > 0 {
            let length = self.first_line(view)?.len().min(bytes);
            self.use_line(view, length);
            bytes -= length;
        }
        Some(text)
    }

    fn answer_lines(&self, view: View, held: usize) -> impl Iterator<Item = &str> {
        let end = self.text.len().saturating_sub(self.prompt_bytes);
        let lines = self.lines.iter().take(self.lines.len().saturating_sub(held));
        lines.scan(self.start, move |start, line| {
            let seen = &self.text[*start..*start + line.length];
            *start += line.length;
            (*start <= end).then(|| line.in_view(view, seen))
        })
    }

    /// Takes all that is unread, with the whole of the unfinished line, as it came.
    pub(crate) fn take_all(&mut self) -> String {
        self.prompt_bytes = 0;
        let lines = self.take_characters(usize::MAX, View::Raw, 0, true);
        lines.unwrap_or_default() + self.row.raw()
    }
}
