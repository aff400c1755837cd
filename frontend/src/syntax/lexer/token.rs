//! The tokens of the language.

use pit_linker::{Span, TextId};

use crate::syntax::operators::{Assignment, BinaryOperator, ShortCircuit, UnaryOperator, UpdateOperator};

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
    Binary(BinaryOperator),
    ShortCircuit(ShortCircuit),
    Assign(Assignment),
    /// `++` or `--`.
    Update(UpdateOperator),
    /// `!` or `~`.
    Prefix(UnaryOperator),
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
    /// Source that is not a valid token. The lexer holds the reason.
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

/// The operator or punctuation that `rest` starts with, and its length.
#[inline]
pub(super) fn punctuation(rest: &[u8]) -> Option<(TokenKind, usize)> {
    use TokenKind as T;
    let arithmetic = |op: BinaryOperator, length: usize| match rest.get(length) {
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
        [b'~', ..] => (T::Prefix(UnaryOperator::BitNot), 1),
        [b'.', b'.', b'.', ..] => (T::Ellipsis, 3),
        [b'.', ..] => (T::Dot, 1),
        [b'?', b'?', ..] => short_circuit(ShortCircuit::Coalesce),
        [b'?', b'.', b'0'..=b'9', ..] => (T::Question, 1),
        [b'?', b'.', ..] => (T::QuestionDot, 2),
        [b'?', ..] => (T::Question, 1),
        // `===` and `!==` are errors. They are lexed as `==` and `!=`, so that the parser can report them and go on.
        [b'=', b'=', b'=', ..] => (T::Binary(BinaryOperator::Equal), 3),
        [b'!', b'=', b'=', ..] => (T::Binary(BinaryOperator::NotEqual), 3),
        [b'=', b'=', ..] => (T::Binary(BinaryOperator::Equal), 2),
        [b'!', b'=', ..] => (T::Binary(BinaryOperator::NotEqual), 2),
        [b'=', b'>', ..] => (T::Arrow, 2),
        [b'=', ..] => (T::Assign(Assignment::Plain), 1),
        [b'!', ..] => (T::Prefix(UnaryOperator::Not), 1),
        [b'+', b'+', ..] => (T::Update(UpdateOperator::Increment), 2),
        [b'-', b'-', ..] => (T::Update(UpdateOperator::Decrement), 2),
        [b'+', ..] => arithmetic(BinaryOperator::Add, 1),
        [b'-', ..] => arithmetic(BinaryOperator::Subtract, 1),
        [b'*', b'*', ..] => arithmetic(BinaryOperator::Power, 2),
        [b'*', ..] => arithmetic(BinaryOperator::Multiply, 1),
        [b'/', ..] => arithmetic(BinaryOperator::Divide, 1),
        [b'%', ..] => arithmetic(BinaryOperator::Remainder, 1),
        [b'&', b'&', ..] => short_circuit(ShortCircuit::And),
        [b'|', b'|', ..] => short_circuit(ShortCircuit::Or),
        [b'&', ..] => arithmetic(BinaryOperator::BitAnd, 1),
        [b'|', ..] => arithmetic(BinaryOperator::BitOr, 1),
        [b'^', ..] => arithmetic(BinaryOperator::BitXor, 1),
        [b'<', b'<', ..] => arithmetic(BinaryOperator::ShiftLeft, 2),
        [b'>', b'>', b'>', ..] => arithmetic(BinaryOperator::ShiftRightUnsigned, 3),
        [b'>', b'>', ..] => arithmetic(BinaryOperator::ShiftRight, 2),
        [b'<', b'=', ..] => (T::Binary(BinaryOperator::LessOrEqual), 2),
        [b'>', b'=', ..] => (T::Binary(BinaryOperator::GreaterOrEqual), 2),
        [b'<', ..] => (T::Binary(BinaryOperator::Less), 1),
        [b'>', ..] => (T::Binary(BinaryOperator::Greater), 1),
        _ => return None,
    })
}
