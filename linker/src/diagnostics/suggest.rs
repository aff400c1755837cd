//! Suggests a known name in place of a misspelt name.

/// The candidate that a script's `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// Comparing takes time in the product of the lengths, and a script can have any number of long names.
    const LONGEST: usize = 64;
    if name.len() > LONGEST {
        return None;
    }
    let tolerance = tolerance(name);
    let comparable = candidates.into_iter().filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance);
    nearest_by_spelling(name, comparable.map(|candidate| (candidate, candidate)))
}

/// The value of the candidate whose spelling is closest to `word`, if any is close enough. The least value wins a tie.
pub fn nearest_by_spelling<T: Ord>(
    word: &str,
    candidates: impl IntoIterator<Item = (impl AsRef<str>, T)>,
) -> Option<T> {
    let (tolerance, word) = (tolerance(word), word.to_lowercase());
    candidates
        .into_iter()
        .map(|(spelling, value)| (strsim::osa_distance(&word, &spelling.as_ref().to_lowercase()), value))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, value)| value)
}

/// How many edits still make a misspelling of `word`, and not another word.
fn tolerance(word: &str) -> usize {
    (word.chars().count() + 1) / 3
}
