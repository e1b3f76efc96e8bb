//! The results as JUnit XML: a `testsuite` for each file, and a `testcase` for each test.

use std::time::Duration;

use super::outcome::{Culprit, Outcome, TestResult};

/// The whole file.
pub fn document(results: &[TestResult], time: Duration) -> String {
    let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    xml += &format!("<testsuites name=\"rvtm test\"{}>\n", counts(results, time));
    for suite in results.chunk_by(|a, b| a.file == b.file) {
        let time = suite.iter().map(|result| result.time).sum();
        let name = escaped(&suite[0].file);
        xml += &format!("  <testsuite name=\"{name}\"{}>\n", counts(suite, time));
        xml.extend(suite.iter().map(test_case));
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

/// The element that says why a test did not pass. It is a failure if the guest ran and was judged.
fn element(outcome: &Outcome) -> Option<&'static str> {
    match outcome {
        Outcome::Passed(_) => None,
        Outcome::Failed(failure) => match failure.culprit {
            Culprit::Guest | Culprit::Checker => Some("failure"),
            Culprit::Build | Culprit::Test | Culprit::Rvtm | Culprit::User => Some("error"),
        },
        Outcome::Ignored(_) | Outcome::Skipped(_) | Outcome::NotRun => Some("skipped"),
    }
}

fn counts(results: &[TestResult], time: Duration) -> String {
    let count = |name| {
        (results
            .iter()
            .filter(|result| element(&result.outcome) == Some(name)))
        .count()
    };
    format!(
        " tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\" time=\"{:.3}\"",
        results.len(),
        count("failure"),
        count("error"),
        count("skipped"),
        time.as_secs_f64()
    )
}

fn test_case(result: &TestResult) -> String {
    let tag = element(&result.outcome).unwrap_or("system-out");
    let body = match &result.outcome {
        Outcome::Passed(output) if output.is_empty() => String::new(),
        Outcome::Passed(output) => format!("<{tag}>{}</{tag}>", escaped(output)),
        Outcome::Failed(failure) => {
            let first_reason = failure.reasons.lines().next().unwrap_or(failure.headline());
            let (kind, message) = (failure.headline(), escaped(first_reason));
            let text = escaped(&failure.text());
            format!("<{tag} type=\"{kind}\" message=\"{message}\">{text}</{tag}>")
        }
        Outcome::Ignored(why) | Outcome::Skipped(why) => {
            format!("<{tag} message=\"{}\"/>", escaped(why))
        }
        Outcome::NotRun => format!("<{tag} message=\"interrupted\"/>"),
    };
    format!(
        "    <testcase classname=\"{}\" name=\"{}\" time=\"{:.3}\">{body}</testcase>\n",
        escaped(&result.file),
        escaped(&result.name),
        result.time.as_secs_f64()
    )
}

/// `text` as the content of an element or attribute. What XML 1.0 cannot hold is spelled out.
fn escaped(text: &str) -> String {
    let mut xml = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => xml += "&amp;",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            '"' => xml += "&quot;",
            '\n' | '\t' => xml.push(c),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => xml.extend(c.escape_default()),
            _ => xml.push(c),
        }
    }
    xml
}
