// Keeps the keyboard focus on the page. When the focused element is removed or disabled, a browser moves the focus to
// the body, and a user of a keyboard or a screen reader has to find their place again.
//
// The focus then goes to the element that has replaced the lost one, such as the same column title in a table that was
// loaded again. Until there is such an element, it rests on the closest ancestor that is still on the page.

/** What is remembered about the focused element, because it cannot be found out after the element is removed. */
interface FocusRecord {
  element: Element;
  /** The element's ancestors, closest first. */
  ancestors: HTMLElement[];
  /** Whether the element was the only one of its kind. If each row has a "Dismiss" button, none replaces another. */
  isUnique: boolean;
}

/** Marks an ancestor that can take the focus only for as long as it has it. */
const FALLBACK_ATTRIBUTE = "data-focus-fallback";

function labelOf(element: Element): string | null {
  return element.getAttribute("aria-label") ?? element.getAttribute("name") ?? element.textContent;
}

/** Returns the elements in the page's content that have the same ID, or without an ID the same tag and label. */
function findEquivalents(element: Element): HTMLElement[] {
  const label = labelOf(element);
  return [...document.querySelectorAll<HTMLElement>(`main ${element.localName}`)].filter((other) =>
    element.id ? other.id === element.id : labelOf(other) === label,
  );
}

function recordFocus(element: Element): FocusRecord {
  const ancestors: HTMLElement[] = [];
  for (let parent = element.parentElement; parent; parent = parent.parentElement) ancestors.push(parent);
  return { element, ancestors, isUnique: findEquivalents(element).length === 1 };
}

function isUsable(element: Element): boolean {
  return element.isConnected && !element.matches(":disabled");
}

function findReplacement({ element, isUnique }: FocusRecord): HTMLElement | undefined {
  if (isUsable(element)) return element as HTMLElement;
  const equivalents = isUnique ? findEquivalents(element) : [];
  return equivalents.length === 1 ? equivalents.find(isUsable) : undefined;
}

function focusAncestor(ancestor: HTMLElement): void {
  if (!ancestor.hasAttribute("tabindex")) {
    ancestor.tabIndex = -1;
    ancestor.toggleAttribute(FALLBACK_ATTRIBUTE, true);
    const restore = (): void => {
      ancestor.removeAttribute("tabindex");
      ancestor.removeAttribute(FALLBACK_ATTRIBUTE);
    };
    ancestor.addEventListener("blur", restore, { once: true });
  }
  ancestor.focus({ preventScroll: true });
}

/** Starts to watch the focus, for as long as the document is open. */
export function keepFocusOnPage(): void {
  let last: FocusRecord | undefined;
  let fallback: HTMLElement | undefined;
  addEventListener("focusin", ({ target }) => {
    if (target === fallback || !(target instanceof Element)) return;
    last = recordFocus(target);
    fallback = undefined;
  });
  // A click on plain text gives up the focus on purpose.
  addEventListener("pointerdown", ({ target }) => {
    if (!last?.element.contains(target as Node)) last = undefined;
  });
  const restoreFocus = (): void => {
    const active = document.activeElement ?? document.body;
    const isLost = active === document.body || active === fallback || !isUsable(active);
    if (!last || !isLost) return;
    const { ancestors } = last;
    const replacement = findReplacement(last);
    replacement?.focus({ preventScroll: true });
    if (replacement === document.activeElement) return;
    fallback = ancestors.find((ancestor) => isUsable(ancestor) && ancestor.checkVisibility());
    if (fallback && fallback !== document.activeElement) focusAncestor(fallback);
  };
  const changes = { subtree: true, childList: true, attributeFilter: ["disabled"] };
  const handleChanges = (): void => {
    // A field reports its change while the focus is on its way to the next control, and the body seems to have it.
    // Focusing the field at that moment would cancel the move.
    const mayBeMoving = last && isUsable(last.element) && document.activeElement === document.body;
    if (mayBeMoving) setTimeout(restoreFocus);
    else restoreFocus();
  };
  new MutationObserver(handleChanges).observe(document.body, changes);
}

/** Moves the focus to the start of the page's content, where a screen reader then continues. */
export function focusContent(): void {
  document.querySelector("main")?.focus({ preventScroll: true });
}
