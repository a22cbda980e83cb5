/** Splits text into tokens and comments, and accepts anything. */

export interface Token {
  readonly text: string;
  readonly offset: number;
}

const TOKEN = /\/\/.*|\/\*[^]*?(?:\*\/|$)|"(?:\\[^]|[^"\\\n])*"?|'(?:\\[^]|[^'\\\n])*'?|[\p{ID_Continue}$]+|=>|\S/gu;
const TEMPLATE_PART = /(?:\\[^]|\$(?!\{)|[^`\\$])*(?:`|\$\{)?/y;
const REGULAR_EXPRESSION = /\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\[\n])+\//y;
const BEFORE_REGULAR_EXPRESSION = /^(?:[(,=:[!&|?{;]|=>|return)$/;

function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0];
}

export function scan(text: string): { tokens: Token[]; comments: Token[] } {
  const tokens: Token[] = [];
  const comments: Token[] = [];
  const braces: ("block" | "template")[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    let token = match[0];
    if (token.startsWith("//") || token.startsWith("/*")) {
      comments.push({ text: token, offset: match.index });
      continue;
    }
    if (token === "{") braces.push("block");
    else if (token === "`" || (token === "}" && braces.pop() === "template")) {
      token += matchAt(TEMPLATE_PART, text, match.index + 1) ?? "";
      if (token.endsWith("${")) braces.push("template");
    } else if (token === "/" && BEFORE_REGULAR_EXPRESSION.test(tokens.at(-1)?.text ?? ";")) {
      token = matchAt(REGULAR_EXPRESSION, text, match.index) ?? token;
    }
    TOKEN.lastIndex = match.index + token.length;
    tokens.push({ text: token, offset: match.index });
  }
  return { tokens, comments };
}
