interface Closable {
  close(): unknown;
}

/** What has been started, to be closed in the reverse order. */
export class Teardown {
  private readonly parts: Closable[] = [];

  add<T extends Closable>(part: T): T {
    this.parts.push(part);
    return part;
  }

  async close(): Promise<void> {
    for (const part of this.parts.splice(0).reverse()) await part.close();
  }
}
