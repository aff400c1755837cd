//! The words and signs of the language.

use pit_linker::isa::Op;
use pit_linker::{Span, TextId};

use crate::ast::{Assignment, ShortCircuit};

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Whether a line ends between the previous token and this one.
    pub starts_line: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TokenKind {
    Name(TextId),
    Keyword(Keyword),
    Number(f64),
    Text(TextId),
    /// An operator with two operands. `+`, `-`, `*` and `/` have other uses too.
    Binary(Op),
    ShortCircuit(ShortCircuit),
    Assign(Assignment),
    /// `++` or `--`.
    Update(Op),
    /// `!` or `~`.
    Prefix(Op),
    Backtick,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Semicolon,
    Colon,
    Dot,
    Ellipsis,
    Question,
    QuestionDot,
    Arrow,
    End,
    /// Something that is no token. The lexer holds the reason.
    Invalid,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keyword {
    Break,
    Case,
    Catch,
    Continue,
    Def,
    Default,
    Delete,
    Disrupt,
    Disruption,
    Do,
    Else,
    False,
    Finally,
    For,
    Function,
    If,
    In,
    Null,
    Return,
    Switch,
    This,
    Throw,
    True,
    Try,
    Var,
    While,
}

impl Keyword {
    #[inline]
    pub fn from_word(word: &str) -> Option<Keyword> {
        Some(match word {
            "break" => Keyword::Break,
            "case" => Keyword::Case,
            "catch" => Keyword::Catch,
            "continue" => Keyword::Continue,
            "def" => Keyword::Def,
            "default" => Keyword::Default,
            "delete" => Keyword::Delete,
            "disrupt" => Keyword::Disrupt,
            "disruption" => Keyword::Disruption,
            "do" => Keyword::Do,
            "else" => Keyword::Else,
            "false" => Keyword::False,
            "finally" => Keyword::Finally,
            "for" => Keyword::For,
            "function" => Keyword::Function,
            "if" => Keyword::If,
            "in" => Keyword::In,
            "null" => Keyword::Null,
            "return" => Keyword::Return,
            "switch" => Keyword::Switch,
            "this" => Keyword::This,
            "throw" => Keyword::Throw,
            "true" => Keyword::True,
            "try" => Keyword::Try,
            "var" => Keyword::Var,
            "while" => Keyword::While,
            _ => return None,
        })
    }
}

/// The sign that `rest` starts with, and its length.
#[inline]
pub(super) fn punctuation(rest: &[u8]) -> Option<(TokenKind, usize)> {
    use TokenKind as T;
    let arithmetic = |op: Op, length: usize| match rest.get(length) {
        Some(b'=') => (T::Assign(Assignment::Compound(op)), length + 1),
        _ => (T::Binary(op), length),
    };
    let short_circuit = |op: ShortCircuit| match rest.get(2) {
        Some(b'=') => (T::Assign(Assignment::ShortCircuit(op)), 3),
        _ => (T::ShortCircuit(op), 2),
    };
    Some(match rest {
        [b'(', ..] => (T::OpenParen, 1),
        [b')', ..] => (T::CloseParen, 1),
        [b'[', ..] => (T::OpenBracket, 1),
        [b']', ..] => (T::CloseBracket, 1),
        [b'{', ..] => (T::OpenBrace, 1),
        [b'}', ..] => (T::CloseBrace, 1),
        [b',', ..] => (T::Comma, 1),
        [b';', ..] => (T::Semicolon, 1),
        [b':', ..] => (T::Colon, 1),
        [b'`', ..] => (T::Backtick, 1),
        [b'~', ..] => (T::Prefix(Op::Not), 1),
        [b'.', b'.', b'.', ..] => (T::Ellipsis, 3),
        [b'.', ..] => (T::Dot, 1),
        [b'?', b'?', ..] => short_circuit(ShortCircuit::Coalesce),
        [b'?', b'.', b'0'..=b'9', ..] => (T::Question, 1),
        [b'?', b'.', ..] => (T::QuestionDot, 2),
        [b'?', ..] => (T::Question, 1),
        // The parser refuses the forms of three signs, and so can go on after them.
        [b'=', b'=', b'=', ..] => (T::Binary(Op::StrictEq), 3),
        [b'!', b'=', b'=', ..] => (T::Binary(Op::StrictNeq), 3),
        [b'=', b'=', ..] => (T::Binary(Op::StrictEq), 2),
        [b'!', b'=', ..] => (T::Binary(Op::StrictNeq), 2),
        [b'=', b'>', ..] => (T::Arrow, 2),
        [b'=', ..] => (T::Assign(Assignment::Plain), 1),
        [b'!', ..] => (T::Prefix(Op::Lnot), 1),
        [b'+', b'+', ..] => (T::Update(Op::Inc), 2),
        [b'-', b'-', ..] => (T::Update(Op::Dec), 2),
        [b'+', ..] => arithmetic(Op::Add, 1),
        [b'-', ..] => arithmetic(Op::Sub, 1),
        [b'*', b'*', ..] => arithmetic(Op::Pow, 2),
        [b'*', ..] => arithmetic(Op::Mul, 1),
        [b'/', ..] => arithmetic(Op::Div, 1),
        [b'%', ..] => arithmetic(Op::Mod, 1),
        [b'&', b'&', ..] => short_circuit(ShortCircuit::And),
        [b'|', b'|', ..] => short_circuit(ShortCircuit::Or),
        [b'&', ..] => arithmetic(Op::And, 1),
        [b'|', ..] => arithmetic(Op::Or, 1),
        [b'^', ..] => arithmetic(Op::Xor, 1),
        [b'<', b'<', ..] => arithmetic(Op::Shl, 2),
        [b'>', b'>', b'>', ..] => arithmetic(Op::Shr, 3),
        [b'>', b'>', ..] => arithmetic(Op::Sar, 2),
        [b'<', b'=', ..] => (T::Binary(Op::Lte), 2),
        [b'>', b'=', ..] => (T::Binary(Op::Gte), 2),
        [b'<', ..] => (T::Binary(Op::Lt), 1),
        [b'>', ..] => (T::Binary(Op::Gt), 1),
        _ => return None,
    })
}
