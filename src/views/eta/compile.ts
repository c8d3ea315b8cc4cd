// The one compile step. Eta's own compiler does the work, with plugins of ours on its public hooks.
import { relative } from 'node:path'
import type { Eta, EtaConfig } from 'eta'
import type { TextKind } from '../render.js'
import { readCode, type Code, type Part, type Reference } from './code.js'
import { escapeByPosition } from './escape-by-position.js'
import { lineFinder, withLineMarks } from './lines.js'
import { withBreaksAfterValues } from './plain-text.js'
import { kRendering, type RenderOptions } from './rendering.js'
import { Runtime, type Template } from './runtime.js'

export interface CompileSettings {
  /** The engine that runs the templates. */
  readonly eta: Eta
  /** Eta's `compile`, or the app's own. */
  readonly compile: Eta['compile']
  /** Whether the app has left Eta's methods and its generated code as they are, so that our short cuts give the same page. */
  readonly isStock: boolean
  /** Whether a compiled partial stays valid, so that the template which includes it may keep it. */
  readonly keepsPartials: boolean
  readonly textKind: TextKind
  readonly countsLines: boolean
  warnOfScript(location: string): void
}

export type CompiledTemplate = Template & { readonly references: ReadonlyArray<Reference & { line: number }> }

/** Whoever mentions one of these needs all that Eta declares at the start of a template. */
const ETA_VARIABLES = ['layout', 'block', 'blockAsync', 'capture', 'captureAsync', 'options', 'arguments', 'eval', '__eta']
/** A layout may be async, though the page is not. */
const MAY_WAIT = /\b(?:await|layout)\b/

export function compileTemplate (settings: CompileSettings, source: string, options: RenderOptions = {}): CompiledTemplate {
  const { eta, isStock } = settings
  const { config } = eta
  const path = options.filepath
  const file = path === undefined ? 'a template from a string' : relative(config.views ?? '', path)
  const mayWait = !isStock || config.plugins.length > 0 || MAY_WAIT.test(`${config.functionHeader} ${source}`)
  const isAsync = options.async === true && mayWait

  const step = new CompileStep(settings, source, file, isAsync)
  const compiler: Eta = Object.create(eta)
  compiler.config = { ...config, functionHeader: `${config.functionHeader}\n${setUpCode(config, isStock)}`, plugins: step.plugins() }
  const compiled = settings.compile.call(compiler, source, { ...options, async: isAsync })

  const { references, isLean } = step
  const fixedPartials = settings.keepsPartials && path !== undefined ? references.filter(({ name }) => !name.startsWith('@')) : []
  const runtime = new Runtime(eta, path, fixedPartials.map(({ name }) => name))
  const self: Eta = Object.assign(Object.create(eta), { respond: runtime })

  function fail (error: unknown, given: RenderOptions): never {
    given[kRendering]?.noteFailure(error, runtime.line === undefined ? file : `${file}:${runtime.line}`)
    throw error
  }
  const template: Template = (data, given = {}) => {
    try {
      const text = compiled.call(self, data, isLean ? given : runtime.ownOptions(given)) as ReturnType<Template>
      return text instanceof Promise ? text.catch((error) => fail(error, given)) : text
    } catch (error) {
      return fail(error, given)
    }
  }
  return Object.assign(template, { references })
}

/** What we do between Eta's parser and its code generator, and with the code that it has generated. */
class CompileStep {
  references: CompiledTemplate['references'] = []
  /** Whether the template runs without the functions that Eta makes for each call, as most partials can. */
  isLean = false
  readonly #settings: CompileSettings
  readonly #source: string
  readonly #file: string
  readonly #isAsync: boolean
  #code: Code | undefined
  #body: Part[] = []

  constructor (settings: CompileSettings, source: string, file: string, isAsync: boolean) {
    this.#settings = settings
    this.#source = source
    this.#file = file
    this.#isAsync = isAsync
  }

  /** The app's plugins see plain text as it will be sent, and we see what they have made of the template. */
  plugins (): EtaConfig['plugins'] {
    const { eta, textKind } = this.#settings
    return [
      ...textKind === 'plain' ? [{ processAST: (parts: Part[]) => withBreaksAfterValues(eta, this.#source, parts) }] : [],
      ...eta.config.plugins,
      { processAST: (parts: Part[]) => this.#rewrite(parts), processFnString: (code: string) => this.#finish(code) }
    ]
  }

  #rewrite (parts: Part[]): Part[] {
    const { eta: { config }, textKind, countsLines, warnOfScript } = this.#settings
    const code = this.#code = readCode(parts)
    const lineOf = lineFinder(this.#source, parts, config.tags[0])
    this.references = code?.references.map((reference) => ({ ...reference, line: lineOf(reference) })) ?? []

    const groups = withLineMarks(parts, countsLines ? code?.statements ?? [] : [], lineOf)
    if (config.autoEscape && textKind === 'markup') {
      const { replacements, inScripts } = escapeByPosition(groups.map((group) => group.at(-1) as Part), code, config.autoFilter)
      for (const [index, val] of replacements) groups[index]?.splice(-1, 1, { t: 'e', val, lineNo: lineOf({ index, offset: 0 }) })
      for (const index of inScripts) warnOfScript(`${this.#file}:${lineOf({ index, offset: 0 })}`)
    }
    this.#body = groups.flat()
    return [{ t: 'e', val: '__respondSetUp();', lineNo: 1 }, ...this.#body]
  }

  #finish (etaCode: string): string {
    const { eta, isStock } = this.#settings
    const { config } = eta
    const mentions = (name: string): boolean => this.#code?.variables.has(name) ?? true
    const needsEta = !isStock || config.debug || config.useWith || config.functionHeader !== ''
    this.isLean = !needsEta && ![...ETA_VARIABLES, config.outputFunctionName].some(mentions)
    const code = this.isLean ? leanCode(eta, this.#body, mentions) : etaCode
    if (!needsEta && !mentions('json')) return code
    // In a scope of its own, so that a template may declare another `json`.
    const parameters = `${config.varName}, options`
    return `var json = this.respond.json;\nreturn (${this.#isAsync ? 'async ' : ''}function (${parameters}) {\n${code}\n}).call(this, ${parameters});`
  }
}

function leanCode (eta: Eta, body: Part[], mentions: (name: string) => boolean): string {
  const includes = ['include', 'includeAsync'].filter(mentions).map((helper) => `let ${directInclude(helper, eta.config.varName)}`)
  return `const __respond = this.respond;
const __eta = { res: '', attribute: '', e: this.config.escapeFunction, f: this.config.filterFunction };
${includes.join('\n')}
${eta.compileBody(body)}
return __eta.res;`
}

/** The copy is made in the template's own code, where V8 sees data of few shapes. */
function directInclude (helper: string, it: string): string {
  return `${helper} = (__name, __data) => __respond.${helper}(__name, { ...${it}, ...__respond.forInclude(__data, ${it}) }, options);`
}

/** It is declared in the header and called from the body, because under `useWith` the data may hide Eta's functions there. */
function setUpCode ({ varName }: EtaConfig, isStock: boolean): string {
  const includes = ['include', 'includeAsync']
    .map((helper) => isStock ? directInclude(helper, varName) : `${helper} = __respond.keepingGetters(${helper}, ${varName});`)
  return `;const __respond = this.respond, __respondSetUp = () => {
__eta.attribute = '';
${includes.join('\n')}
layout = __respond.notingLayout(layout, options);
if (typeof block !== 'function') return;
block = __respond.notingBlock(block, __eta, options);
blockAsync = __respond.notingBlock(blockAsync, __eta, options);
};`
}
