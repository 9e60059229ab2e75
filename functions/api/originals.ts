import { isPublic, nameAsSent } from "../../core/archive/catalog/originals.ts";
import { findReceipt } from "../../core/archive/operate/decide.ts";
import { download } from "./download.ts";
import { found, type Route, route } from "./route.ts";

export const ORIGINAL_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/receipts/{id}/original",
    summary:
      "Redirects to a signed link to an upload as it came. One with anything held, refused or withdrawn in it always needs the token.",
    async respond(call) {
      const { archive, context, hasToken } = call;
      const receipt = await findReceipt(archive.store, context.req.param("id") ?? "");
      if (!hasToken && !isPublic(receipt))
        return context.json({ error: "an upload with anything held, refused or withdrawn in it needs the token" }, 401);
      const { key } = found(receipt.original ?? undefined, "original: the upload was deleted before it could be read");
      return download(call, key, nameAsSent(receipt));
    },
  }),
];
